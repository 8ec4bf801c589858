"""Envelopes and rows round-trip, and the layout is found where it is in doubt."""

import struct

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.flexscada.config import Field, Section
from custom_components.wattlink.protocols.flexscada.envelope import seal, unseal
from custom_components.wattlink.protocols.flexscada.errors import (
    FlexScadaError,
    FramingError,
)
from custom_components.wattlink.protocols.flexscada.rows import BitOrder
from custom_components.wattlink.protocols.flexscada.upload import (
    find_rows,
    parse_uid,
    parse_upload,
)
from simulators.flexscada.packing import pack_row, pack_upload

from .common import config_of

NOW = 1_780_000_000
KEYS = st.binary(min_size=32, max_size=32)
NUMBERS = st.floats(2.0**-30, 2.0**30, width=32) | st.floats(-65536, -1, width=32)


def rows_of(config, packed, order=BitOrder.LSB_FIRST, epoch=NOW, clocks=()):
    plaintext = pack_upload(packed, config_version=1, epoch=epoch, ack=0)
    upload = parse_upload(plaintext + bytes(-len(plaintext) % 16))
    return find_rows(upload, config, order, clocks)


@given(KEYS, st.binary(min_size=1, max_size=200))
def test_envelope_round_trip(key, text):
    assert unseal(key, seal(key, text)) == text.ljust(-(-len(text) // 16) * 16)


@given(KEYS, st.binary(min_size=1, max_size=64), st.integers(min_value=0))
def test_any_flipped_bit_is_noticed(key, text, bit):
    sealed = bytearray(seal(key, text))
    sealed[bit // 8 % len(sealed)] ^= 1 << bit % 8
    with pytest.raises(FlexScadaError):
        unseal(key, bytes(sealed))


@given(
    st.lists(st.booleans() | NUMBERS, min_size=1, max_size=40),
    st.sampled_from(BitOrder),
    st.integers(1, 5),
)
def test_any_mix_of_bits_and_floats(values, order, count):
    feeds = [{"type": 0 if isinstance(value, bool) else 1001} for value in values]
    times = [NOW - 10 * age for age in reversed(range(count))]
    packed = [pack_row(t, values, msb_first=order == "msb_first") for t in times]
    rows = rows_of(config_of(mfeeds=feeds), packed, order)
    assert rows.timestamps() == times
    read = rows.values(count - 1)
    assert [read[field] for field in sorted(read)] == values


@pytest.mark.parametrize(
    ("sent", "read"), [([1.5, 2.5], [1.5, 2.5]), ([2.5], [None, 2.5])]
)
def test_row_size_decides_on_a_feed_with_empty_logging(sent, read):
    config = config_of(mfeeds=[{"type": 1001, "logging": []}, {"type": 1001}])
    values = rows_of(config, [pack_row(NOW, sent)] * 9).values(0)
    assert [values.get(Field(Section.FEEDS, n, "value")) for n in (0, 1)] == read


@pytest.mark.parametrize("power", [True, 12.5])
def test_row_size_decides_on_the_width_of_an_inputs_power(power):
    config = config_of(inputs={"1": {"logging": ["power", "avg"]}})
    values = rows_of(config, [pack_row(NOW, [power, 3.25])] * 9).values(0)
    assert list(values.values()) == [power, 3.25]


def test_rows_from_an_earlier_clock_are_not_read_at_the_wrong_offset():
    # Three bytes on, this row seems to begin with a date close to now.
    (value,) = struct.unpack("<f", (NOW + 9999 >> 8).to_bytes(3, "little") + b"\x41")
    rows = rows_of(config_of(mfeeds=[{}]), [pack_row(40, [value])], clocks=[50])
    assert rows.timestamps() == [40]


def test_absurd_and_missing_numbers_cost_only_themselves():
    numbers = [1e22, 1e-36, float("nan"), float("inf"), 0.0, -7.5]
    rows = rows_of(config_of(mfeeds=[{}] * 6), [pack_row(NOW, numbers)])
    assert list(rows.values(0).values()) == [None, None, None, None, 0, -7.5]
    assert [field.position for field in rows.absurd_fields(0)] == [0, 1]


def test_bit_changes_begin_from_what_is_known():
    config = config_of(mfeeds=[{"type": 0}] * 3)
    known, unknown, _ = (part.fields[0] for part in config.parts)
    states = [(True, True, True), (False, False, False), (False, False, True)]
    rows = rows_of(config, [pack_row(NOW, state) for state in states])
    assert list(rows.bit_changes(range(3), {known: False, unknown: None})) == [
        (0, known, True),
        (1, known, False),
        (1, unknown, False),
    ]


@pytest.mark.parametrize("text", [b'{"t":1780000812}', b'{"commands":[]}'.ljust(32)])
def test_reply_is_no_upload(text):
    with pytest.raises(FramingError):
        parse_upload(text)


@pytest.mark.parametrize(
    ("text", "uid"),
    [
        *[("4294967295", 2**32 - 1), ("0017", 17), ("4294967296", None)],
        *[("-1", None), ("", None), ("١٢", None), ("1e3", None), ("9" * 5000, None)],
    ],
    ids=lambda value: str(value)[:12],
)
def test_uid(text, uid):
    assert parse_uid(text) == uid
