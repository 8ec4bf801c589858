"""Items and frames."""

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.rscp.errors import FrameError
from custom_components.wattlink.protocols.rscp.frames import (
    Frame,
    FrameReader,
    decode_frame,
    derive_key,
    encode_frame,
)
from custom_components.wattlink.protocols.rscp.items import (
    MAX_DEPTH,
    Item,
    Timestamp,
    Type,
    container,
    decode_items,
    encode_items,
)
from custom_components.wattlink.protocols.rscp.replies import Replies
from custom_components.wattlink.protocols.rscp.rijndael import Encryptor
from custom_components.wattlink.protocols.rscp.tags import Tag

KEY = derive_key("key")
SENT = Timestamp(1_700_000_000)
TAGS = st.integers(0, 2**32 - 1)
TIMESTAMPS = st.builds(
    Timestamp, st.integers(-(2**63), 2**63 - 1), st.integers(0, 2**32 - 1)
)
VALUES = {
    Type.NONE: st.none(),
    Type.BOOL: st.booleans(),
    Type.FLOAT32: st.floats(width=32, allow_nan=False),
    Type.FLOAT64: st.floats(allow_nan=False),
    Type.BITFIELD: st.binary(max_size=8),
    Type.STRING: st.text(max_size=20),
    Type.TIMESTAMP: TIMESTAMPS,
    Type.BYTES: st.binary(max_size=40),
    Type.ERROR: st.integers(0, 2**32 - 1),
    0x11: st.binary(max_size=8),
}
for bits in (8, 16, 32, 64):
    VALUES[Type[f"INT{bits}"]] = st.integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    VALUES[Type[f"UINT{bits}"]] = st.integers(0, 2**bits - 1)
ITEMS = st.recursive(
    st.one_of(
        st.builds(Item, TAGS, st.just(type_), value) for type_, value in VALUES.items()
    ),
    lambda items: st.builds(
        Item, TAGS, st.just(Type.CONTAINER), st.lists(items, max_size=4).map(tuple)
    ),
    max_leaves=6,
)
FRAMES = st.builds(Frame, TIMESTAMPS, st.lists(ITEMS, max_size=3).map(tuple))


@given(st.lists(FRAMES, max_size=3), st.booleans(), st.integers(1, 200))
def test_frames_survive_a_stream_split_anywhere(frames, crc, step):
    encryptor, reader = Encryptor(KEY), FrameReader(KEY)
    stream = b"".join(
        encryptor.encrypt(encode_frame(encode_items(frame.items), frame.sent, crc=crc))
        for frame in frames
    )
    received = []
    for start in range(0, len(stream), step):
        data = stream[start : start + step]
        while frame := reader.feed(data):
            received.append(frame)
            data = b""
    assert received == frames
    assert reader.is_between_frames


def test_layout():
    frame = encode_frame(encode_items([Item(0x01000001)]), SENT)
    assert frame.hex() == "e3dc001100f153650000000000000000070001000001000000be79022e"


def test_any_damaged_byte_is_noticed():
    frame = encode_frame(encode_items([Item(1, Type.INT32, 5)]), SENT)
    for place in range(len(frame)):
        with pytest.raises(FrameError):
            decode_frame(
                frame[:place] + bytes([frame[place] ^ 0xFF]) + frame[place + 1 :]
            )
        with pytest.raises(FrameError):
            decode_frame(frame[:place])


def test_the_largest_frame():
    largest = (Item(1, Type.BYTES, bytes(0xFFFF - 7)),)
    cipher = Encryptor(KEY).encrypt(encode_frame(encode_items(largest), SENT))
    assert FrameReader(KEY).feed(cipher).items == largest
    with pytest.raises(ValueError, match="at most"):
        encode_frame(bytes(0x10000), SENT)


def test_nesting_is_limited():
    item = Item(1)
    for _ in range(MAX_DEPTH):
        item = container(1, item)
    assert decode_items(encode_items([item])) == (item,)
    with pytest.raises(FrameError, match="nested"):
        decode_items(encode_items([container(1, item)]))


@pytest.mark.parametrize("data", ["010000", "01000000060400ff", "010000000e0300010000"])
def test_items_that_overrun(data):
    with pytest.raises(FrameError):
        decode_items(bytes.fromhex(data))


@pytest.mark.parametrize(
    "item",
    [
        Item(1, Type.UINT8, 256),
        Item(1, Type.FLOAT32, 1e99),
        Item(1, Type.BYTES, bytes(70000)),
    ],
)
def test_a_value_that_does_not_fit(item):
    with pytest.raises(ValueError, match="does not fit"):
        encode_items([item])


def test_odd_values_cost_only_themselves():
    odd = [
        Item(Tag.EMS_POWER_PV, Type.INT32, b"\x01"),
        Item(Tag.EMS_POWER_BAT, Type.STRING, "12"),
        Item(Tag.INFO_SW_RELEASE, Type.STRING, b"S\xfcd\0"),
        Item(Tag.EMS_STATUS, Type.BITFIELD, b"\x05\x01"),
        Item(Tag.EMS_MODE, Type.ERROR, b"\x02"),
        Item(Tag.EMS_POWER_GRID, Type.INT16, -7),
    ]
    replies = Replies(decode_items(encode_items(odd)))

    assert replies.number(Tag.EMS_POWER_PV) is replies.number(Tag.EMS_POWER_BAT) is None
    assert replies.text(Tag.INFO_SW_RELEASE) == "S\ufffdd"
    assert replies.integer(Tag.EMS_STATUS) == 0x105
    assert (replies.number(Tag.EMS_MODE), replies.error(Tag.EMS_MODE)) == (None, 2)
    assert replies.number(Tag.EMS_POWER_GRID) == -7
