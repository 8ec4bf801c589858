"""Inner packets: the layer that the inverters speak."""

from dataclasses import dataclass, field
import struct
from typing import Final, NamedTuple, Self

from .errors import ProtocolError

MAX_TAG: Final = 0x7FFF

_FIRST: Final = 0x8000
_HEADER: Final = struct.Struct("<BBHIHHIHHHHII")


class DeviceId(NamedTuple):
    """An inner address: a device family (SUSy ID) and a serial number."""

    family: int
    serial: int


ALL_DEVICES: Final = DeviceId(0xFFFF, 0xFFFFFFFF)


@dataclass(frozen=True, slots=True, kw_only=True)
class InnerPacket:
    """A request, or one packet of a reply."""

    command: int
    arg1: int = 0
    arg2: int | None = 0
    payload: bytes = field(default=b"", repr=False)
    control: int = 0xA0
    destination: DeviceId = ALL_DEVICES
    destination_word: int = 0
    source: DeviceId = ALL_DEVICES
    source_word: int = 0
    error: int = 0
    countdown: int = 0
    """How many packets of the same reply follow."""
    tag: int = 0
    first: bool = True

    def encode(self) -> bytes:
        """Return the bytes that go into a PPP frame."""
        rest = b"" if self.arg2 is None else self.arg2.to_bytes(4, "little")
        rest += self.payload
        header = _HEADER.pack(
            (_HEADER.size + len(rest)) // 4,
            self.control,
            *self.destination,
            self.destination_word,
            *self.source,
            self.source_word,
            self.error,
            self.countdown,
            self.tag | (_FIRST if self.first else 0),
            self.command,
            self.arg1,
        )
        return header + rest

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """Read the content of a PPP frame."""
        if len(data) < _HEADER.size or len(data) != data[0] * 4:
            raise ProtocolError("inner packet of the wrong length")
        fields = _HEADER.unpack_from(data)
        error, countdown, tag, command, arg1 = fields[8:]
        rest = data[_HEADER.size :]
        return cls(
            control=fields[1],
            destination=DeviceId(*fields[2:4]),
            destination_word=fields[4],
            source=DeviceId(*fields[5:7]),
            source_word=fields[7],
            error=error,
            countdown=countdown,
            tag=tag & MAX_TAG,
            first=bool(tag & _FIRST),
            command=command,
            arg1=arg1,
            arg2=int.from_bytes(rest[:4], "little") if rest else None,
            payload=rest[4:],
        )
