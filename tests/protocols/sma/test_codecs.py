"""The codecs, on constructed bytes."""

from dataclasses import replace
import struct

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.sma import outer, ppp, requests
from custom_components.wattlink.protocols.sma.clock import Clock
from custom_components.wattlink.protocols.sma.errors import ProtocolError
from custom_components.wattlink.protocols.sma.inner import DeviceId, InnerPacket
from custom_components.wattlink.protocols.sma.logs import decode_events, decode_yields
from custom_components.wattlink.protocols.sma.readings import read_records
from custom_components.wattlink.protocols.sma.records import decode_records
from simulators.sma import records as make

A, B = "00:80:25:7E:7D:01", "00:80:25:00:00:02"


def bits(count):
    return st.integers(0, 2**count - 1)


addresses = st.binary(min_size=6, max_size=6).map(lambda raw: raw.hex(":").upper())
outer_packets = st.builds(
    outer.OuterPacket, addresses, addresses, bits(16), st.binary(max_size=300)
)
devices = st.builds(DeviceId, bits(16), bits(32))
inner_packets = st.builds(
    InnerPacket,
    command=bits(32),
    arg1=bits(32),
    arg2=bits(32),
    payload=st.lists(st.binary(min_size=4, max_size=4), max_size=246).map(b"".join),
    control=bits(8),
    destination=devices,
    source=devices,
    error=bits(16),
    countdown=bits(16),
    tag=bits(15),
    first=st.booleans(),
)


def reply_of(*rows):
    return InnerPacket(command=1, arg1=7, arg2=6 + len(rows), payload=b"".join(rows))


def values_of(*rows):
    return read_records(decode_records(reply_of(*rows))).values


@given(st.lists(outer_packets, max_size=4), st.integers(1, 50))
def test_stream_is_cut_by_length_however_it_arrives(packets, size):
    data = b"".join(packet.encode() for packet in packets)
    stream = outer.PacketStream()
    chunks = (data[at : at + size] for at in range(0, len(data), size))
    assert [packet for chunk in chunks for packet in stream.feed(chunk)] == packets


@pytest.mark.parametrize(
    "junk", [b"noise", b"\x7e\x7e", b"\x7e\x11\x00\x6f", b"\x7e\x01\x08\x77"]
)
def test_junk_and_impossible_lengths_are_skipped(junk):
    assert outer.PacketStream().feed(junk + outer.WAKE_UP.encode()) == [outer.WAKE_UP]


@given(st.binary(max_size=200))
def test_checksum_is_x25(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8408 * (crc & 1)
    assert ppp.checksum(data) == (crc ^ 0xFFFF).to_bytes(2, "little")
    assert ppp.checksum(b"123456789") == b"\x6e\x90"


@given(inner_packets)
def test_inner_packet_survives_all_layers(packet):
    frame = ppp.encode_frame(packet.encode())
    assert not set(frame[1:-1]) & {0x7E, 0x11, 0x12, 0x13}
    pieces = outer.cut_into_pieces(A, B, frame)
    assert max(len(piece.encode()) for piece in pieces) <= 109
    *_, joined = map(ppp.FrameJoiner().add, pieces)
    assert InnerPacket.decode(ppp.decode_frame(joined)) == packet


@given(inner_packets, st.data())
def test_flipped_bit_is_noticed(packet, data):
    frame = bytearray(ppp.encode_frame(packet.encode()))
    frame[data.draw(st.integers(0, len(frame) - 1))] ^= 1 << data.draw(bits(3))
    with pytest.raises(ProtocolError):
        InnerPacket.decode(ppp.decode_frame(bytes(frame)))


def test_pieces_are_joined_for_each_sender_and_never_read_alone():
    frames = {who: ppp.encode_frame(who.encode() * 8) for who in (A, B)}
    (a1, a2), (b1, b2) = (outer.cut_into_pieces(who, A, frames[who]) for who in (A, B))
    joiner = ppp.FrameJoiner()
    joined = [joiner.add(piece) for piece in (a1, a1, b1, a2, b2)]
    assert joined == [None, None, None, frames[A], frames[B]]
    with pytest.raises(ProtocolError):
        ppp.decode_frame(a1.payload)


def test_joiner_has_limits():
    joiner = ppp.FrameJoiner()
    piece = outer.OuterPacket(A, B, outer.PacketType.PIECE, bytes(1100))
    joiner.add(piece)
    with pytest.raises(ProtocolError):
        joiner.add(piece)
    for sender in range(ppp.MAX_SENDERS + 1):
        joiner.add(replace(piece, source=str(sender)))
    last = replace(piece, source="0", type=outer.PacketType.LAST_PIECE, payload=b"end")
    assert joiner.add(last) == b"end"


def test_archive_request_as_another_client_writes_it():
    request = replace(
        requests.Log.FIVE_MINUTE_YIELD.request(1700000100, 1700086500),
        source=DeviceId(120, 958677505),
        tag=1,
    )
    frame = ppp.encode_frame(request.encode())
    (piece,) = outer.cut_into_pieces("02:00:00:AA:55:01", outer.EVERYBODY, frame)
    assert piece.encode().hex() == (
        "7e3e00400155aa000002ffffffffffff01007eff03606509e0ffffffffffff0000780001422439"
        "00000000000001800002007064f15365e442556536717e"
    )


@pytest.mark.parametrize(
    ("password", "role", "group", "encoded"),
    [
        ("0000", "user", 7, "b8b8b8b8" + "88" * 8),
        ("wx", "user", 7, "ff00" + "88" * 10),
        ("1111", "installer", 10, "ecececec" + "bb" * 8),
        ("E", "installer", 10, "00" + "bb" * 11),
    ],
)
def test_password_is_added_modulo_256(password, role, group, encoded):
    credentials = requests.Credentials(password, requests.Role(role))
    request = requests.logon(credentials, 5)
    assert (request.arg1, request.payload[8:].hex()) == (group, encoded)
    assert "password" not in repr(credentials)


@pytest.mark.parametrize(
    "text",
    ["00:80:25:ab:cd:ef", " 00-80-25-AB-CD-EF ", "008025abcdef", "0080.25ab.cdef"],
)
def test_address_as_typed(text):
    assert outer.parse_address(text) == "00:80:25:AB:CD:EF"


@given(st.integers(-(2**31) + 1, 2**31 - 1), bits(31), bits(63))
def test_numbers(signed, unsigned, count):
    assert values_of(
        make.signed(0x263F, 0, signed), make.unsigned(0x4657, 0, unsigned)
    ) == {
        "ac_power": signed,
        "grid_frequency": unsigned / 100,
    }
    assert values_of(make.counter(0x2601, 0, count)) == {"total_yield": count}


@pytest.mark.parametrize(
    "row",
    [
        make.signed(0x263F, 0, None),
        make.unsigned(0x4657, 0, None),
        make.counter(0x2601, 0, 2**64 - 1),
        make.counter(0x2601, 0, 2**63),
        make.choice(0x4164, 0, 0xFFFFFD, 51, 311, 0xFFFFFD),
        make.choice(0x2148, 0, 1, 35, 307),
    ],
)
def test_not_a_number_is_no_value(row):
    assert list(values_of(row).values()) == [None]


def test_mean_is_read_from_the_third_slot():
    row = struct.pack("<BHBI5i", 1, 0x2377, 0x40, 0, 100, 900, -550, 0, 1)
    assert values_of(row) == {"temperature": -5.5}


def test_either_set_of_currents_counts():
    present, absent = make.signed(0x4653, 0, 2500), make.unsigned(0x4650, 0, None)
    assert values_of(present, absent) == values_of(absent, present)
    assert values_of(present, absent) == {"ac_current_l1": 2.5}


def test_odd_record_costs_only_itself():
    status = make.choice(0x2148, 0, 307)
    odd = [make.choice(0x263F, 0, 5), make.text(0x2601, 0, "x"), bytes(40)]
    assert values_of(*odd, status) == {"status": 307}


@pytest.mark.parametrize(
    ("raw", "text"),
    [("Süd".encode(), "Süd"), (b"S\xfcd", "Süd"), (b"a\nb   ", "ab"), (b"", None)],
)
def test_text(raw, text):
    row = make.text(0x821E, 0, "")[:8] + (raw + b"\0junk").ljust(32, b"\xff")
    assert decode_records(reply_of(row))[0].value == text


@given(st.lists(st.tuples(bits(32), st.none() | bits(63))))
def test_yields(rows):
    payload = b"".join(make.meter_reading(*row) for row in rows)
    assert decode_yields(payload) == [row for row in rows if row[1] is not None]


def test_events():
    rows = [make.event(time, 9, (1, 2), 39, 0x4001, 7) for time in (0, 5)]
    (event,) = decode_events(b"".join(rows))
    assert (event.severity, event.phase, event.group) == (
        "warning",
        "ends",
        "grid_monitoring",
    )


@given(bits(32), st.integers(-43200, 50401), bits(32))
def test_setting_the_clock_keeps_the_zone(now, zone_word, counter):
    request = Clock(0, zone_word, counter).set_request(now)
    assert Clock.decode(request.payload) == Clock(now, zone_word, (counter + 1) % 2**32)
