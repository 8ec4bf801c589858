"""PPP frames: escaping, the checksum, and joining a frame's pieces."""

from binascii import crc_hqx
import re
from typing import Final

from .errors import ProtocolError
from .outer import OuterPacket, PacketType

MAX_FRAME: Final = 2054
"""The longest inner packet with header and checksum, all escaped, and two flags."""
MAX_SENDERS: Final = 64

_FLAG: Final = b"\x7e"
_HEADER: Final = b"\xff\x03\x60\x65"
_RESERVED: Final = re.compile(rb"[\x7e\x7d\x11\x12\x13]")
_ESCAPED: Final = re.compile(rb"\x7d(.)", re.DOTALL)
_MIRRORED: Final = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def checksum(data: bytes) -> bytes:
    """Return the CRC-16/X-25 of the data, low byte first."""
    # X-25 is the standard library's CRC with the bits of every byte mirrored.
    crc = crc_hqx(data.translate(_MIRRORED), 0xFFFF) ^ 0xFFFF
    return crc.to_bytes(2).translate(_MIRRORED)


def encode_frame(inner: bytes) -> bytes:
    """Wrap an inner packet."""
    body = _HEADER + inner
    escaped = _RESERVED.sub(
        lambda match: bytes((0x7D, match[0][0] ^ 0x20)), body + checksum(body)
    )
    return _FLAG + escaped + _FLAG


def decode_frame(frame: bytes) -> bytes:
    """Check a frame and return the inner packet."""
    if len(frame) > MAX_FRAME or frame[:1] != _FLAG or frame[-1:] != _FLAG:
        raise ProtocolError("not a PPP frame")
    body = _ESCAPED.sub(lambda match: bytes((match[1][0] ^ 0x20,)), frame[1:-1])
    if checksum(body[:-2]) != body[-2:]:
        raise ProtocolError("wrong checksum")
    if not body.startswith(_HEADER):
        raise ProtocolError("foreign PPP protocol")
    return body[len(_HEADER) : -2]


class FrameJoiner:
    """Joins pieces for each sender, since the devices of a net talk at once."""

    def __init__(self) -> None:
        self._partial: dict[str, bytes] = {}

    def add(self, piece: OuterPacket) -> bytes | None:
        """Return the frame that this piece completes, if it does."""
        earlier = self._partial.pop(piece.source, b"")
        if piece.payload.startswith(_FLAG + _HEADER[:1]):
            earlier = b""  # The end of the previous frame was lost.
        frame = earlier + piece.payload
        if len(frame) > MAX_FRAME:
            raise ProtocolError("frame too long")
        if piece.type == PacketType.LAST_PIECE:
            return frame
        if len(self._partial) >= MAX_SENDERS:
            del self._partial[next(iter(self._partial))]
        self._partial[piece.source] = frame
        return None
