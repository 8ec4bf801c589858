"""Items by name. Numbers and types come from `tags.tsv`, not from our client."""

from collections.abc import Callable, Mapping
import csv
from pathlib import Path
from typing import Any, Final

from custom_components.wattlink.protocols.rscp.items import Item, Timestamp, Type

NOT_HANDLED: Final = 1
ACCESS_DENIED: Final = 2
BAD_FORMAT: Final = 3
OUT_OF_RANGE: Final = 5
NOT_AVAILABLE: Final = 6
UNKNOWN_TAG: Final = 7
NO_DATA: Final = 0xFFFFFFFF

_TABLE: Final = list(
    csv.reader(
        Path(__file__).with_name("tags.tsv").read_text().splitlines(), delimiter="\t"
    )
)
NUMBERS: Final = {name: int(number, 16) for name, number, _ in _TABLE}
_NAMES: Final = {number: name for name, number in NUMBERS.items()}
_TYPES: Final = {name: Type[type_.upper()] for name, _, type_ in _TABLE}

type Answers = Mapping[str, Any]
"""By the name of a reply: its value, or a function from the request to its value."""


class RequestError(Exception):
    """A request is answered with an error item."""

    def __init__(self, code: int) -> None:
        self.code = code


def name_of(item: Item) -> str:
    """Return the name of an item's tag, or its number."""
    return _NAMES.get(item.tag, f"{item.tag:#010x}")


def make(name: str, value: Any, type_: Type | None = None) -> Item:
    """Build an item. A container's value is a list of items or a dict of values."""
    type_ = _TYPES[name] if type_ is None else type_
    if isinstance(value, dict):
        value = [make(*pair) for pair in value.items()]
    if type_ is Type.CONTAINER:
        value = tuple(value)
    elif type_ is Type.TIMESTAMP:
        value = Timestamp(int(value))
    elif Type.INT8 <= type_ <= Type.UINT64:
        value = round(value)
    return Item(NUMBERS[name], type_, value)


def children(request: Item) -> tuple[Item, ...]:
    """Return the content of a request that must be a container."""
    if not isinstance(request.value, tuple) or request.type != Type.CONTAINER:
        raise RequestError(BAD_FORMAT)
    return request.value


def values(request: Item) -> dict[str, Any]:
    """Return the content of a container by name."""
    return {name_of(child): child.value for child in children(request)}


def answer(request: Item, answers: Answers, *, in_part: bool = False) -> Item:
    """Answer one request. Inside a part, an error bears the request's own tag."""
    name = name_of(request).replace("_REQ_", "_")
    try:
        if name == name_of(request) or name not in answers:
            raise RequestError(UNKNOWN_TAG)
        value = answers[name]
        if callable(value):
            value = _handle(value, request)
    except RequestError as error:
        tag = request.tag if in_part else NUMBERS.get(name, request.tag | 0x800000)
        return Item(tag, Type.ERROR, error.code)
    return value if isinstance(value, Item) else make(name, value)


def _handle(handler: Callable[[Item], Any], request: Item) -> Any:
    try:
        return handler(request)
    except KeyError, IndexError, TypeError, ValueError:
        raise RequestError(BAD_FORMAT) from None


def answer_part(
    request: Item, index_name: str, parts: Callable[[int], Answers | None]
) -> list[Item]:
    """Answer the requests to one pack, meter, inverter or wallbox."""
    index = values(request)[index_name]
    answers = parts(index)
    return [make(index_name, index, Type.UINT16)] + [
        Item(child.tag, Type.ERROR, NOT_AVAILABLE)
        if answers is None
        else answer(child, answers, in_part=True)
        for child in children(request)
        if name_of(child) != index_name
    ]


def not_available(request: Item) -> None:
    """Stand in for a value that this model lacks."""
    raise RequestError(NOT_AVAILABLE)
