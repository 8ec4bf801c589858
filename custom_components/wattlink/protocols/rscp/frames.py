"""Frames, and the encrypted stream that carries them."""

from struct import Struct
from typing import Final, NamedTuple
from zlib import crc32

from .errors import FrameError
from .items import MAX_LENGTH, Item, Timestamp, decode_items
from .rijndael import BLOCK_SIZE, Decryptor

_HEADER: Final = Struct("<2sxBqIH")
_MAGIC: Final = b"\xe3\xdc"
_VERSION: Final = 0x01
_HAS_CRC: Final = 0x10
_CRC_SIZE: Final = 4


class Frame(NamedTuple):
    """One message."""

    sent: Timestamp
    items: tuple[Item, ...]


def derive_key(text: str) -> bytes:
    """Turn the RSCP password into the cipher's key, or raise ValueError."""
    key = text.encode(errors="replace")
    if not 0 < len(key) <= BLOCK_SIZE:
        raise ValueError(f"an RSCP key has 1 to {BLOCK_SIZE} bytes")
    return key.ljust(BLOCK_SIZE, b"\xff")


def encode_frame(data: bytes, sent: Timestamp, *, crc: bool = True) -> bytes:
    """Wrap encoded items."""
    if len(data) > MAX_LENGTH:
        raise ValueError(f"a frame holds at most {MAX_LENGTH} bytes")
    control = _VERSION | _HAS_CRC if crc else _VERSION
    frame = _HEADER.pack(_MAGIC, control, *sent, len(data)) + data
    return frame + crc32(frame).to_bytes(_CRC_SIZE, "little") if crc else frame


def decode_frame(plain: bytes) -> Frame:
    """Decode the frame at the start. It is cut by length: a CRC may end in zeros."""
    size = _frame_size(plain)
    if len(plain) < size:
        raise FrameError("the frame is cut short")
    _, control, seconds, nanoseconds, length = _HEADER.unpack_from(plain)
    end = _HEADER.size + length
    if control & _HAS_CRC and crc32(plain[:end]) != int.from_bytes(
        plain[end:size], "little"
    ):
        raise FrameError("the frame's checksum is wrong")
    return Frame(
        Timestamp(seconds, nanoseconds), decode_items(plain[_HEADER.size : end])
    )


def _frame_size(plain: bytes) -> int:
    if len(plain) < _HEADER.size:
        raise FrameError("the frame's header is cut short")
    magic, control, _, _, length = _HEADER.unpack_from(plain)
    if magic != _MAGIC or control & ~_HAS_CRC != _VERSION:
        raise FrameError("not an RSCP frame")
    return int(_HEADER.size + length + (_CRC_SIZE if control & _HAS_CRC else 0))


class FrameReader:
    """Turns one direction of a connection into frames, however it is split."""

    def __init__(self, key: bytes) -> None:
        self._decryptor = Decryptor(key)
        self._cipher = b""
        self._plain = b""

    @property
    def is_between_frames(self) -> bool:
        """Whether every byte so far belonged to a frame that was returned."""
        return not self._cipher and not self._plain

    def feed(self, data: bytes) -> Frame | None:
        """Take more bytes and return the next frame, once it is whole."""
        self._cipher += data
        if not self._plain:
            # A short frame takes one pass; of a flood, no more than this is touched.
            self._decrypt(4096)
        if not self._plain:
            return None
        size = _frame_size(self._plain)
        size += -size % BLOCK_SIZE
        if len(self._plain) + len(self._cipher) < size:
            return None
        self._decrypt(size - len(self._plain))
        plain, self._plain = self._plain[:size], self._plain[size:]
        return decode_frame(plain)

    def _decrypt(self, most: int) -> None:
        size = min(most, len(self._cipher) // BLOCK_SIZE * BLOCK_SIZE)
        if size > 0:
            self._plain += self._decryptor.decrypt(self._cipher[:size])
            self._cipher = self._cipher[size:]
