"""The records in a reply to a spot value query."""

from dataclasses import dataclass
from enum import Enum, auto
import struct
from typing import Final

from .errors import ProtocolError
from .inner import InnerPacket

FIRMWARE_CODE: Final = 0x8234

_HEAD: Final = struct.Struct("<BHBI")
_COUNTER_SIZE: Final = 16
_MEASUREMENT_SIZE: Final = 28
_LONG_SIZE: Final = 40

_UNSIGNED: Final = 0x00
_CHOICE: Final = 0x08
_TEXT: Final = 0x10
_SIGNED: Final = 0x40

_END_OF_LIST: Final = 0xFFFFFE
_NOT_AVAILABLE: Final = 0xFFFFFD
_RELEASE_TYPES: Final = "NEABRS"


class Form(Enum):
    """What a record holds."""

    NUMBER = auto()
    CHOICE = auto()
    TEXT = auto()


@dataclass(frozen=True, slots=True)
class Record:
    """One value. None is the device's own "not a number"."""

    code: int
    channel: int
    time: int
    """When the value last changed, by the device's clock."""
    form: Form
    value: int | str | None


def decode_records(reply: InnerPacket) -> list[Record]:
    """Read one packet of a reply, leaving out records of an unknown form."""
    payload = reply.payload
    if not payload or reply.arg2 is None:
        return []
    count = reply.arg2 - reply.arg1 + 1
    if count < 1 or len(payload) % count or len(payload) // count < _HEAD.size:
        raise ProtocolError("records do not fit their indexes")
    size = len(payload) // count
    records = []
    for at in range(0, len(payload), size):
        channel, code, data_type, time = _HEAD.unpack_from(payload, at)
        if content := _content(code, data_type, payload[at : at + size]):
            records.append(Record(code, channel, time, *content))
    return records


def _content(
    code: int, data_type: int, record: bytes
) -> tuple[Form, int | str | None] | None:
    if len(record) == _LONG_SIZE:
        if data_type == _CHOICE:
            return Form.CHOICE, _selected(record[8:])
        if data_type == _TEXT:
            return Form.TEXT, _text(record[8:])
        if code == FIRMWARE_CODE:
            return Form.TEXT, _firmware(record[24:28])
    elif data_type in (_UNSIGNED, _SIGNED):
        if len(record) == _COUNTER_SIZE:
            return Form.NUMBER, _counter(record[8:])
        if len(record) == _MEASUREMENT_SIZE:
            return Form.NUMBER, _measurement(record[16:20], data_type == _SIGNED)
    return None


def _counter(raw: bytes) -> int | None:
    value = int.from_bytes(raw, "little", signed=True)
    return value if value >= 0 else None


def _measurement(raw: bytes, signed: bool) -> int | None:
    value = int.from_bytes(raw, "little", signed=True)
    return value if value >= 0 or (signed and value != -(2**31)) else None


def _selected(raw: bytes) -> int | None:
    for word in struct.unpack("<8I", raw):
        code: int = word & 0xFFFFFF
        if code == _END_OF_LIST:
            break
        if word >> 24 == 1:
            return None if code == _NOT_AVAILABLE else code
    return None


def _text(raw: bytes) -> str | None:
    raw = raw.partition(b"\0")[0]
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    return "".join(filter(str.isprintable, text)).strip() or None


def _firmware(raw: bytes) -> str:
    release, build, minor, major = raw
    suffix = _RELEASE_TYPES[release] if release < len(_RELEASE_TYPES) else release
    return f"{major:02X}.{minor:02X}.{build:02}.{suffix}"
