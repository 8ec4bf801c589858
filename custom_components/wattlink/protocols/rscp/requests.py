"""Building requests. Each is named by the tag of the reply that it asks for."""

from collections.abc import Iterable
from typing import Any, Final

from .items import Item, Type, container, encode_items
from .tags import Tag

_REPLY_BIT: Final = 0x00800000
_IRREGULAR_REQUESTS: Final[dict[int, int]] = {
    Tag.EMS_SYS_STATUS: 0x01000098,
    Tag.EMS_GET_SYS_SPECS: 0x01000097,
    Tag.WB_SET_ABORT_CHARGING: 0x0E04103E,
}
_IRREGULAR_REPLIES: Final = {
    request: reply for reply, request in _IRREGULAR_REQUESTS.items()
}

INDEX_TAGS: Final[dict[int, Tag]] = {
    Tag.BAT_DATA: Tag.BAT_INDEX,
    Tag.PM_DATA: Tag.PM_INDEX,
    Tag.PVI_DATA: Tag.PVI_INDEX,
    Tag.SGR_DATA: Tag.SGR_INDEX,
    Tag.WB_DATA: Tag.WB_INDEX,
}
"""The containers that address a part, and the child that says which."""


def request_tag(reply: int) -> int:
    """Return the tag that asks for a reply."""
    return _IRREGULAR_REQUESTS.get(reply, reply ^ _REPLY_BIT)


def reply_tag(request: int) -> int:
    """Return the tag that answers a request."""
    return _IRREGULAR_REPLIES.get(request, request ^ _REPLY_BIT)


def ask(reply: Tag, type_: Type = Type.NONE, value: Any = None) -> Item:
    """Build the request for a reply."""
    return Item(request_tag(reply), type_, value)


def ask_each(*replies: Tag) -> list[Item]:
    """Build requests that need no value."""
    return [ask(reply) for reply in replies]


def ask_with(reply: Tag, *children: Item) -> Item:
    """Build a request that is a container."""
    return container(request_tag(reply), *children)


def ask_part(reply: Tag, index: int, *requests: Item) -> Item:
    """Address requests to one pack, meter, inverter or wallbox."""
    width = Type.UINT8 if reply is Tag.WB_DATA else Type.UINT16
    return ask_with(reply, Item(INDEX_TAGS[reply], width, index), *requests)


class Request:
    """The items of one frame, encoded once however often they are sent."""

    __slots__ = ("_expected", "data")

    def __init__(self, items: Iterable[Item]) -> None:
        items = tuple(items)
        self.data = encode_items(items)
        self._expected = {Tag.RSCP_GENERAL_ERROR.value}
        for item in items:
            self._expected |= {item.tag, reply_tag(item.tag)}
        # No source says which tag answers this one, so its getter's will do too.
        if Tag.SE_REQ_SET_EP_RESERVE in self._expected:
            self._expected.add(Tag.SE_EP_RESERVE)

    def is_answered_by(self, replies: tuple[Item, ...]) -> bool:
        """Tell a reply with gaps or news in it from the reply to something else."""
        return not replies or any(item.tag in self._expected for item in replies)
