"""A measurement upload: its header, and where its rows lie."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
import struct
from typing import Final

from .config import DeviceConfig
from .errors import FramingError, LayoutError
from .rows import TIMESTAMP_SIZE, BitOrder, Rows, possible_layouts

UID_SIZE: Final = 4
MAX_UPLOAD_BYTES: Final = 32 * 1024 * 1024
MAX_ROWS: Final = 1_000_000

_MAX_UID_DIGITS: Final = 16
_HEADER: Final = struct.Struct("<6IB")
_ROW_STARTS: Final = (_HEADER.size, 28)
_MAX_LEFTOVER: Final = 31


@dataclass(frozen=True)
class Header:
    """What a device says of itself in every upload."""

    flags: int
    firmware: int
    config_version: int
    row_count: int
    row_size: int
    epoch: int
    ack: int


@dataclass(frozen=True)
class Upload:
    """A verified upload, whose rows cannot be read without the config."""

    header: Header
    plaintext: bytes = field(repr=False)


def parse_uid(text: str) -> int | None:
    """Read a uid in decimal digits, as the device shows it."""
    if len(text) > _MAX_UID_DIGITS or not (text.isascii() and text.isdecimal()):
        return None
    return int(text) if int(text).bit_length() <= 8 * UID_SIZE else None


def parse_upload(plaintext: bytes) -> Upload:
    """Read the header of a verified upload."""
    if len(plaintext) < _HEADER.size:
        raise FramingError("the measurement header is incomplete")
    header = Header(*_HEADER.unpack_from(plaintext))
    # The hash does not cover the direction, so a config or a reply verifies here too.
    if min(header.config_version, header.row_count) > MAX_ROWS:
        raise FramingError("it is text, not measurements")
    return Upload(header, plaintext)


def find_rows(
    upload: Upload,
    config: DeviceConfig,
    bit_order: BitOrder,
    other_clocks: Sequence[int] = (),
) -> Rows:
    """Work out where the rows start and how long each is, which firmware leaves open.

    The reading wins whose last timestamp is nearest to the device's clock, or to one
    of the `other_clocks` that it may have had when it stamped them.
    """
    header = upload.header
    layouts = possible_layouts(config)
    if header.row_count == 0:
        return Rows(b"", range(0), layouts[0], bit_order)
    if header.row_count > MAX_ROWS:
        raise LayoutError(f"an upload claims more than {MAX_ROWS} rows")
    shortest = min(layout.size for layout in layouts)
    fitting = [starts for starts in _row_starts(upload) if starts.step >= shortest]
    if not fitting:
        raise LayoutError(
            f"{header.row_count} rows of size {header.row_size} came in"
            f" {len(upload.plaintext)} bytes, and the config needs"
            f" {layouts[0].size} bytes a row"
        )

    def distance(starts: range) -> int:
        (last,) = struct.unpack_from("<I", upload.plaintext, starts[-1])
        return int(min(abs(last - clock) for clock in (header.epoch, *other_clocks)))

    starts = min(fitting, key=distance)
    possible = [layout for layout in layouts if layout.size <= starts.step]
    exact = [layout for layout in possible if layout.size == starts.step]
    layout = exact[0] if exact and not config.has_plugins else possible[0]
    return Rows(upload.plaintext, starts, layout, bit_order)


def _row_starts(upload: Upload) -> Iterator[range]:
    size = upload.header.row_size
    for start in _ROW_STARTS:
        for size_in_bytes in (size, -(-size // 8)):
            for stride in (size_in_bytes, size_in_bytes + TIMESTAMP_SIZE):
                end = start + stride * upload.header.row_count
                if stride and 0 <= len(upload.plaintext) - end <= _MAX_LEFTOVER:
                    yield range(start, end, stride)
