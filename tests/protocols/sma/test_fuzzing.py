"""Damaged input behind valid checksums raises nothing but our own error."""

from dataclasses import replace

import pytest

from custom_components.wattlink.protocols.sma import outer
from custom_components.wattlink.protocols.sma.clock import Clock
from custom_components.wattlink.protocols.sma.errors import ProtocolError
from custom_components.wattlink.protocols.sma.inner import DeviceId, InnerPacket
from custom_components.wattlink.protocols.sma.logs import decode_events, decode_yields
from custom_components.wattlink.protocols.sma.nameplate import Nameplate
from custom_components.wattlink.protocols.sma.ppp import (
    FrameJoiner,
    decode_frame,
    encode_frame,
)
from custom_components.wattlink.protocols.sma.readings import (
    read_records,
    with_derived_power,
)
from custom_components.wattlink.protocols.sma.records import decode_records
from simulators.sma import records as make
from simulators.sma.inverter import Inverter
from tests.fuzzing import FUZZ_SIZES, fuzz, mutate

ADDRESS = "00:80:25:00:00:01"
INVERTER = Inverter(address=ADDRESS, serial=1, has_battery=True, now=lambda: 1767265200)
SPOT_ROWS = [
    INVERTER.spot_records(command << 16 | 0x200)
    for command in (0x5100, 0x5180, 0x5380, 0x5400, 0x5800)
]
PAYLOADS = {
    outer.Hello.decode: bytes.fromhex("00047000010000000001000000"),
    outer.LinkInfo.decode: bytes(13),
    outer.Topology.decode: bytes.fromhex("0100002580000101 0200000000020201"),
    outer.decode_signal: b"\5\0\0\0\xb9\0",
    Clock.decode: Clock(0, 3601, 1).set_request(5).payload,
    decode_yields: make.meter_reading(300, 7) * 5,
    decode_events: make.event(5, 1, (1, 2), 39, 2, 3) * 3,
}


def spot_reply(random):
    rows = random.choices(random.choice(SPOT_ROWS), k=random.randint(1, 6))
    size = len(rows[0])
    for at in random.sample(range(len(rows)), random.randint(1, len(rows))):
        rows[at] = mutate(random, rows[at]).ljust(size, b"\0")[:size]
    last = len(rows) - 1 + random.choice([0] * 6 + [-1, 1, -9, 2**31])
    return InnerPacket(command=1, arg2=last % 2**32, payload=b"".join(rows))


def read_spot_reply(reply):
    records = decode_records(reply)
    plate = Nameplate.from_records(DeviceId(99, 1), records)
    return with_derived_power(read_records(records)).newest_time, plate.model


def wire(random):
    """Damage one of the layers, and wrap it validly in those around it."""
    layer = random.randrange(4)
    inner = replace(spot_reply(random), tag=random.randrange(2**15)).encode()
    if layer == 0:
        inner = mutate(random, inner)
    frame = encode_frame(inner)
    if layer == 1:
        frame = mutate(random, frame)
    pieces = outer.cut_into_pieces(ADDRESS, outer.NOBODY, frame)
    if layer == 2:
        pieces = random.choices(pieces, k=random.randint(1, 30))
    data = b"".join(piece.encode() for piece in pieces)
    return mutate(random, data) if layer == 3 else data


def read_wire(data):
    joiner = FrameJoiner()
    for piece in outer.PacketStream().feed(data):
        if (frame := joiner.add(piece)) is not None:
            packet = InnerPacket.decode(inner := decode_frame(frame))
            assert packet.encode() == inner


@pytest.mark.parametrize("inputs", FUZZ_SIZES)
def test_framing(inputs):
    fuzz(read_wire, wire, ProtocolError, inputs, megabytes=1)


@pytest.mark.parametrize("inputs", FUZZ_SIZES)
def test_spot_records(inputs):
    fuzz(read_spot_reply, spot_reply, ProtocolError, inputs, megabytes=1)


@pytest.mark.parametrize("inputs", FUZZ_SIZES)
@pytest.mark.parametrize("parse", PAYLOADS, ids=lambda parse: parse.__qualname__)
def test_payloads(parse, inputs):
    def damaged(random):
        return mutate(random, PAYLOADS[parse])

    fuzz(parse, damaged, ProtocolError, inputs, megabytes=1)
