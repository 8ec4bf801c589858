"""Reading values out of a reply. Whatever is missing or malformed is None."""

from collections.abc import Iterable, Sequence
from typing import Final

from .items import LASTING_ERRORS, Item, Timestamp, Type
from .requests import INDEX_TAGS, request_tag
from .tags import Tag

_NUMERIC_TYPES: Final = frozenset(range(Type.BOOL, Type.FLOAT64 + 1))
_LARGEST: Final = 2.0**64
_LONGEST_TEXT: Final = 255


class Replies:
    """The items of a frame or a container. False if there are none."""

    __slots__ = ("_by_tag", "items")

    def __init__(self, items: Sequence[Item] = ()) -> None:
        self.items = items
        self._by_tag = {item.tag: item for item in reversed(items)}

    def __bool__(self) -> bool:
        """Whether there is any item."""
        return bool(self.items)

    def number(
        self, tag: Tag, lowest: float = -_LARGEST, highest: float = _LARGEST
    ) -> float | None:
        """Return a value of any numeric type, if it is finite and within bounds."""
        item = self._by_tag.get(tag)
        if item is None:
            return None
        _, type_, value = item
        if type(value) is bytes:
            if type_ != Type.BITFIELD or not value:
                return None
            value = int.from_bytes(value, "little")
        elif type_ not in _NUMERIC_TYPES:
            return None
        # Adding 0 turns a Bool into a number.
        return value + 0 if lowest <= value <= highest else None

    def numbers(self, tag: Tag) -> list[float]:
        """Return every value of a tag that repeats."""
        return [
            value
            for item_tag, type_, value in self.items
            if item_tag == tag
            and type_ in _NUMERIC_TYPES
            and type(value) is not bytes
            and -_LARGEST <= value <= _LARGEST
        ]

    def amount(self, tag: Tag) -> float | None:
        """Return a number that cannot be negative."""
        return self.number(tag, 0)

    def percent(self, tag: Tag) -> float | None:
        """Return a number from 0 to 100."""
        return self.number(tag, 0, 100)

    def integer(self, tag: Tag, highest: float = _LARGEST) -> int | None:
        """Return a count, an index or a code."""
        value = self.number(tag, 0, highest)
        return None if value is None else round(value)

    def flag(self, tag: Tag) -> bool | None:
        """Return a Bool, or a 0 or 1 that stands for one."""
        value = self.number(tag, 0, 1)
        return None if value is None else bool(value)

    def seconds(self, tag: Tag) -> int | None:
        """Return a Timestamp, or a number that stands for one."""
        item = self._by_tag.get(tag)
        if item is not None and isinstance(item.value, Timestamp):
            return item.value.seconds
        return self.integer(tag)

    def text(self, tag: Tag) -> str | None:
        """Return a string that is not blank."""
        item = self._by_tag.get(tag)
        if item is None or not isinstance(item.value, str):
            return None
        return item.value[:_LONGEST_TEXT].strip("\0 \t\r\n") or None

    def raw(self, tag: Tag) -> bytes | None:
        """Return a byte array."""
        item = self._by_tag.get(tag)
        return item.value if item is not None and item.type == Type.BYTES else None

    def error(self, tag: int) -> int | None:
        """Return an error's code. It may bear the reply's tag or the request's."""
        for item in (self._by_tag.get(tag), self._by_tag.get(request_tag(tag))):
            if item is not None and item.type == Type.ERROR:
                return item.value if isinstance(item.value, int) else 0
        return None

    def lacks(self, tag: Tag) -> bool:
        """Whether the unit says that it has no such thing, or not for this user."""
        return self.error(tag) in LASTING_ERRORS

    def has_value(self, tag: Tag) -> bool:
        """Whether an item came that is not an error."""
        item = self._by_tag.get(tag)
        return item is not None and item.type != Type.ERROR

    def has_container(self, tag: Tag) -> bool:
        """Whether a container came, even an empty one."""
        item = self._by_tag.get(tag)
        return item is not None and item.type == Type.CONTAINER

    def child(self, tag: Tag) -> Replies:
        """Return the content of a container; empty if there is none."""
        return Replies(self._by_tag[tag].value) if self.has_container(tag) else NOTHING

    def children(self, tag: Tag) -> list[Replies]:
        """Return the content of every container with this tag."""
        return [
            Replies(item.value)
            for item in self.items
            if item.tag == tag and item.type == Type.CONTAINER
        ]

    def indexed(self, tag: Tag, index_tag: Tag) -> dict[int, Replies]:
        """Return repeated containers by the index that each holds."""
        return {
            index: child
            for child in self.children(tag)
            if (index := child.integer(index_tag)) is not None
        }

    def parts(self, tag: Tag) -> dict[int, Replies]:
        """Return the packs, meters, inverters or wallboxes that gave any value."""
        index_tag = INDEX_TAGS[tag]
        return {
            index: part
            for index, part in self.indexed(tag, index_tag).items()
            if any(i.type != Type.ERROR and i.tag != index_tag for i in part.items)
        }

    def part(self, tag: Tag, index: int) -> Replies:
        """Return what one part said, errors included."""
        return self.indexed(tag, INDEX_TAGS[tag]).get(index, NOTHING)


NOTHING: Final = Replies()


def total(values: Iterable[float | None]) -> float | None:
    """Add values up. A sum with a term missing would be wrong, so it is None."""
    terms = list(values)
    known = [term for term in terms if term is not None]
    return sum(known) if known and len(known) == len(terms) else None


def negated(value: float | None) -> float | None:
    """Turn a sign round, without making a negative zero."""
    return None if value is None else 0 - value
