"""Replies as plain data for a bug report, with nothing that identifies anyone."""

from collections.abc import Iterable
from typing import Any, Final

from .items import Item, Timestamp, Type
from .tags import Tag, tag_name

REDACTED: Final = "**REDACTED**"

# Text and bytes are hidden unless listed, since new firmware brings new tags.
_HARMLESS: Final = frozenset(
    {
        Tag.BAT_DCB_DEVICE_NAME,
        Tag.BAT_DCB_MANUFACTURE_NAME,
        Tag.BAT_DEVICE_NAME,
        Tag.EMS_ERROR_SOURCE,
        Tag.EMS_SYS_SPEC_NAME,
        Tag.INFO_SW_RELEASE,
        Tag.INFO_TIME_ZONE,
        Tag.WB_CP_STATE,
        Tag.WB_EXTERN_DATA,
        Tag.WB_FIRMWARE_VERSION,
    }
)


def describe(items: Iterable[Item]) -> list[dict[str, Any]]:
    """Return each item's tag, name, type and value."""
    return [
        {
            "tag": f"{item.tag:#010x}",
            "name": tag_name(item.tag),
            "type": int(item.type),
            "value": _describe_value(item),
        }
        for item in items
    ]


def _describe_value(item: Item) -> object:
    if item.type == Type.CONTAINER:
        # A charging session names the card that started it, in forms we do not know.
        if item.tag == Tag.WB_SESSION:
            return describe(
                child
                if child.tag == Tag.WB_SESSION_CHARGED_ENERGY
                else child._replace(type=Type.STRING, value=REDACTED)
                for child in item.value
            )
        return describe(item.value)
    if isinstance(item.value, Timestamp):
        return list(item.value)
    if item.tag == Tag.BAT_DCB_SERIALNO or (
        isinstance(item.value, str | bytes)
        and item.type != Type.BITFIELD
        and item.tag not in _HARMLESS
    ):
        return REDACTED
    return item.value.hex() if isinstance(item.value, bytes) else item.value
