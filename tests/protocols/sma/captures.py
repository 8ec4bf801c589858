"""The messages that real devices and other clients exchanged."""

from custom_components.wattlink.protocols.sma.inner import InnerPacket
from custom_components.wattlink.protocols.sma.outer import PacketStream
from custom_components.wattlink.protocols.sma.ppp import FrameJoiner, decode_frame


def wire_bytes(message):
    return bytes.fromhex("".join(message["packets"]))


def outer_packets(message):
    return PacketStream().feed(wire_bytes(message))


def inner_packet(message):
    joiner = FrameJoiner()
    *unfinished, frame = map(joiner.add, outer_packets(message))
    assert not any(unfinished)
    return InnerPacket.decode(decode_frame(frame))
