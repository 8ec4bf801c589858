"""A bridge that answers with what real devices sent, re-addressed and re-tagged.

It knows no record layout and none of our simulator. What was not captured gets
error 0x0015, or no answer at all.
"""

import asyncio
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from custom_components.wattlink.protocols.sma.inner import ALL_DEVICES, InnerPacket
from custom_components.wattlink.protocols.sma.outer import (
    OuterPacket,
    PacketStream,
    cut_into_pieces,
)
from custom_components.wattlink.protocols.sma.ppp import decode_frame, encode_frame
from tests.protocols.sma.captures import inner_packet, outer_packets, wire_bytes

HELLO, VARIABLE_REQUEST, VARIABLE_REPLY = 2, 3, 4
CLOCK, LOGOFF = 0xF000020A, 0xFFFD010E


class Replay:
    def __init__(self, messages, *, refuses_the_rest):
        self.refuses_the_rest = refuses_the_rest
        self.received = []
        self.control = defaultdict(list)
        self.replies = defaultdict(list)
        self.radios = {}
        for message in messages:
            if message["from"] == "host":
                continue
            radio = message["expect"]["outer_src"]
            if "command" in message["expect"]:
                packet = inner_packet(message)
                self.radios[packet.source] = radio
                codes = [
                    int(r["code"], 16) for r in message["expect"].get("records", ())
                ]
                self.replies[packet.source, packet.command | 1].append((codes, packet))
            else:
                self.control[outer_packets(message)[0].type].append(message)

    async def __aenter__(self):
        self.server = await asyncio.start_server(self.serve, "127.0.0.1", 0)
        self.port = self.server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *exc_info):
        self.server.close()
        self.server.close_clients()
        await self.server.wait_closed()
        await asyncio.sleep(0.1)

    async def serve(self, reader, writer):
        stream = PacketStream()
        writer.write(wire_bytes(self.control[HELLO][0]))
        with suppress(OSError):
            while data := await reader.read(4096):
                for packet in stream.feed(data):
                    self.received.append(packet)
                    writer.write(b"".join(self.answer(packet)))
        writer.close()

    def answer(self, packet):
        if packet.type == HELLO:
            for kind in (0x0A, 0x0C, 0x05):
                yield from map(wire_bytes, self.control[kind])
        elif packet.type == VARIABLE_REQUEST:
            for message in self.control[VARIABLE_REPLY]:
                (reply,) = outer_packets(message)
                if reply.payload[:2] == packet.payload:
                    yield OuterPacket(
                        packet.destination, packet.source, reply.type, reply.payload
                    ).encode()
        else:
            request = InnerPacket.decode(decode_frame(packet.payload))
            for device, radio in self.radios.items():
                if request.destination in (device, ALL_DEVICES):
                    for reply in self.replies_of(device, request):
                        frame = encode_frame(reply.encode())
                        for piece in cut_into_pieces(radio, packet.source, frame):
                            yield piece.encode()

    def replies_of(self, device, request):
        found = [
            packet
            for codes, packet in self.replies[device, request.command | 1]
            if self.fits(request, codes, packet)
        ]
        if (
            not found
            and self.refuses_the_rest
            and request.command not in (CLOCK, LOGOFF)
        ):
            found = [replace(request, command=request.command | 1, error=0x15)]
        for packet in found:
            tag = packet.tag if packet.command == CLOCK else request.tag
            yield replace(packet, source=device, destination=request.source, tag=tag)

    @staticmethod
    def fits(request, codes, packet):
        if request.command >> 28 != 5:
            return True
        if not codes:
            return packet.arg1 == request.arg1
        # Only the narrow ranges were captured.
        return request.arg1 >> 8 == codes[0] and request.arg2 - request.arg1 < 0x10000
