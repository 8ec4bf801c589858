"""Real devices' packets decode to their values; requests are encoded byte for byte."""

from dataclasses import replace

import pytest

from custom_components.wattlink.protocols.sma import outer, requests
from custom_components.wattlink.protocols.sma.clock import (
    READ_CLOCK,
    Clock,
    is_clock_answer,
)
from custom_components.wattlink.protocols.sma.inner import DeviceId, InnerPacket
from custom_components.wattlink.protocols.sma.logs import decode_events, decode_yields
from custom_components.wattlink.protocols.sma.nameplate import Nameplate
from custom_components.wattlink.protocols.sma.ppp import encode_frame
from custom_components.wattlink.protocols.sma.readings import read_records
from custom_components.wattlink.protocols.sma.records import decode_records
from tests.vectors import load_vectors

from .captures import inner_packet, outer_packets, wire_bytes

VECTORS = load_vectors("sma")
PAYLOADS = {case["id"]: case for case in VECTORS["payloads"]}
LABELS = ("name", "device_class", "device_type", "firmware")


def assert_records(records, expected):
    assert [(r.code, r.channel, r.time) for r in records] == [
        (int(each["code"], 16), each["channel"], each["time"]) for each in expected
    ]
    for record, each in zip(records, expected, strict=True):
        assert record.value == each.get("raw", each["value"])
        if (key := each["quantity"]) not in LABELS:
            key += f"_{each['channel']}" * key.startswith("dc_")
            assert read_records([record]).values == {key: each["value"]}


def check_control(packet, expect):
    match packet.type:
        case outer.PacketType.HELLO:
            hello = outer.Hello(expect["version"], expect["net_id"])
            assert outer.Hello.decode(packet.payload) == hello
        case outer.PacketType.LINK_INFO:
            info = outer.LinkInfo(expect["node"], expect["host"])
            assert outer.LinkInfo.decode(packet.payload) == info
        case outer.PacketType.TOPOLOGY:
            devices, masters = (
                tuple(
                    node["address"] for node in expect["nodes"] if node["kind"] == kind
                )
                for kind in ("0101", "0201")
            )
            assert outer.Topology.decode(packet.payload) == outer.Topology(
                devices, masters
            )
        case outer.PacketType.WAKE_UP:
            assert packet == outer.WAKE_UP
        case _ if "signal_percent" in expect:
            assert outer.decode_signal(packet.payload) == expect["signal_percent"]
        case _ if "text" in expect:
            assert packet.payload[4:].decode() == expect["text"]
        case _ if "variable" in expect:
            assert packet.payload == expect["variable"].to_bytes(2, "little")
        case _:
            assert packet.payload.hex() == expect["payload"]


def check_inner(packet, expect):
    assert replace(packet, payload=b"") == InnerPacket(
        command=int(expect["command"], 16),
        arg1=expect["arg1"],
        arg2=expect.get("arg2"),
        control=expect["control"],
        destination=DeviceId(expect["dst_susy"], expect["dst_serial"]),
        destination_word=expect["dst_word"],
        source=DeviceId(expect["src_susy"], expect["src_serial"]),
        source_word=expect["src_word"],
        error=expect["error"],
        countdown=expect["countdown"],
        tag=expect["tag"],
        first=expect["first"],
    )
    if "records" in expect:
        assert_records(decode_records(packet), expect["records"])
    if expect.get("password"):
        credentials = requests.Credentials(expect["password"])
        assert (
            packet.payload == requests.logon(credentials, expect["logon_time"]).payload
        )
    if "events" in expect:
        assert [
            (e.time, e.entry, e.number, e.text_id, e.phase, e.group, e.severity)
            for e in decode_events(packet.payload)
        ] == [
            (
                *(e[name] for name in ("time", "entry", "code", "text_id")),
                {2: "once", 2304: "begins", 1: "ends"}[e["flags"]],
                {65891: "device", 65829: "dc_side"}[e["group"]],
                "info",
            )
            for e in expect["events"]
        ]
    if clock := expect.get("clock"):
        assert Clock.decode(packet.payload) == Clock(
            clock["time"], clock["utc_offset"] + clock["dst"], clock["set_counter"]
        )


def our_request(expect):
    """Build a captured request from its meaning alone."""
    command, arg1, arg2 = int(expect["command"], 16), expect["arg1"], expect.get("arg2")
    if clock := expect.get("clock"):
        zone_word = clock["utc_offset"] + clock["dst"]
        before = Clock(0, zone_word, clock["set_counter"] - 1)
        return before.set_request(clock["time"]) if clock["time"] else READ_CLOCK
    if "password" in expect:
        credentials = requests.Credentials(expect["password"])
        return requests.logon(credentials, expect["logon_time"])
    if command in requests.Log:
        return requests.Log(command).request(arg1, arg2)
    if command >> 28 == 5:
        return requests.Query(command, arg1 >> 8, arg2 >> 8).request()
    return {0x200: requests.IDENTIFY, 0xFFFD010E: requests.LOGOFF}[command]


@pytest.mark.parametrize(
    "capture", VECTORS["captures"] + VECTORS["generated"], ids=lambda case: case["id"]
)
def test_every_message_decodes(capture):
    for message in capture["messages"]:
        expect, packets = message["expect"], outer_packets(message)
        assert [(p.type, p.source, p.destination) for p in packets] == [
            (kind, expect["outer_src"], expect["outer_dst"])
            for kind in expect["outer_types"]
        ]
        assert b"".join(packet.encode() for packet in packets) == wire_bytes(message)
        if "command" in expect:
            check_inner(packet := inner_packet(message), expect)
            assert is_clock_answer(packet) == (capture["id"] == "clock-from-device")
        else:
            check_control(*packets, expect)


def test_every_request_is_encoded_byte_for_byte():
    sent = [
        message
        for capture in VECTORS["captures"] + VECTORS["generated"]
        for message in capture["messages"]
        if message["from"] == "host" and "command" in message["expect"]
    ]
    assert len(sent) > 50
    for message in sent:
        expect = message["expect"]
        request = replace(
            our_request(expect),
            source=DeviceId(expect["src_susy"], expect["src_serial"]),
            destination=DeviceId(expect["dst_susy"], expect["dst_serial"]),
            tag=expect["tag"],
        )
        (piece,) = outer.cut_into_pieces(
            expect["outer_src"], expect["outer_dst"], encode_frame(request.encode())
        )
        assert piece.encode() == wire_bytes(message), message["name"]


def test_type_list_that_overflows_into_an_empty_record():
    case = PAYLOADS["sb5000tl21-type-label"]
    reply = InnerPacket(command=0, arg2=3, payload=bytes.fromhex(case["payload"]))
    assert_records(records := decode_records(reply), case["records"])
    plate = Nameplate.from_records(DeviceId(138, 1), records)
    assert (plate.model, plate.is_inverter) == ("SB 5000TL-21", True)


def test_five_minute_records():
    case = PAYLOADS["five-minute-records"]
    assert decode_yields(bytes.fromhex(case["payload"])) == [
        (record["time"], record["total_wh"]) for record in case["records"]
    ]
