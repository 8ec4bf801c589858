"""Known answers, real units' bytes among them."""

import csv
from dataclasses import asdict, replace
from datetime import UTC, date
from unittest.mock import patch

import pytest

from custom_components.wattlink.protocols.rscp import (
    batteries,
    energy,
    idle_periods,
    inverters,
    live,
    meters,
)
from custom_components.wattlink.protocols.rscp.clock import UnitClock
from custom_components.wattlink.protocols.rscp.control import BatteryMode, Control
from custom_components.wattlink.protocols.rscp.frames import (
    FrameReader,
    decode_frame,
    derive_key,
    encode_frame,
)
from custom_components.wattlink.protocols.rscp.idle_periods import Blocked, IdlePeriod
from custom_components.wattlink.protocols.rscp.inventory import (
    model_of,
    parse_inventory,
)
from custom_components.wattlink.protocols.rscp.items import (
    Item,
    Timestamp,
    Type,
    encode_items,
)
from custom_components.wattlink.protocols.rscp.replies import NOTHING, Replies
from custom_components.wattlink.protocols.rscp.requests import ask_with, request_tag
from custom_components.wattlink.protocols.rscp.rijndael import Decryptor, Encryptor
from custom_components.wattlink.protocols.rscp.settings import parse_settings
from custom_components.wattlink.protocols.rscp.tags import Tag
from custom_components.wattlink.protocols.rscp.wallbox_control import WallboxControl
from custom_components.wattlink.protocols.rscp.wallboxes import (
    parse_probe,
    parse_wallbox,
)
from simulators.e3dc import PROFILES
from simulators.e3dc.wire import NUMBERS
from tests.vectors import VECTORS as FOLDER, load_vectors

VECTORS = load_vectors("rscp")


def cases(group):
    return pytest.mark.parametrize(
        "case", VECTORS[group], ids=lambda case: case.get("name", "")
    )


def items_of(listed):
    items = []
    for entry in listed:
        type_, value = Type[entry["type"].upper()], entry["value"]
        convert = {
            Type.CONTAINER: items_of,
            Type.TIMESTAMP: lambda value: Timestamp(**value),
            Type.BYTES: bytes.fromhex,
            Type.BITFIELD: bytes.fromhex,
        }.get(type_)
        items.append(
            Item(int(entry["tag"], 16), type_, convert(value) if convert else value)
        )
    return tuple(items)


def encoded(case):
    sent = Timestamp(case["seconds"], case["nanoseconds"])
    return encode_frame(encode_items(items_of(case["items"])), sent, crc=case["crc"])


def frame_named(name):
    (case,) = (
        case
        for group in ("frames", "device_frames", "device_dumps")
        for case in VECTORS[group]
        if case["name"].startswith(name)
    )
    return bytes.fromhex(case.get("plain_hex") or case["rebuilt_plain_hex"])


def replies_named(name):
    return Replies(decode_frame(frame_named(name)).items)


@cases("key_derivation")
def test_keys(case):
    assert derive_key(case["key_text"]).hex() == case["key_hex"]


@cases("rijndael_blocks")
def test_blocks(case):
    key, plain, cipher = (
        bytes.fromhex(case[f"{name}_hex"]) for name in ("key", "plain", "cipher")
    )
    assert Encryptor(key, iv=bytes(32)).encrypt(plain) == cipher
    assert Decryptor(key, iv=bytes(32)).decrypt(cipher) == plain


@cases("cbc_chains")
def test_chains(case):
    key = derive_key(case["key_text"])
    encryptor, decryptor = Encryptor(key), Decryptor(key)
    for step in case["steps"]:
        plain, cipher = (
            bytes.fromhex(step["plain_hex"]),
            bytes.fromhex(step["cipher_hex"]),
        )
        assert encryptor.encrypt(plain) == cipher
        assert decryptor.decrypt(cipher) == plain.ljust(len(cipher), b"\0")


@cases("frames")
def test_frames(case):
    key = derive_key(case["key_text"])
    assert encoded(case).hex() == case["plain_hex"]
    assert Encryptor(key).encrypt(encoded(case)).hex() == case["cipher_hex"]
    assert FrameReader(key).feed(bytes.fromhex(case["cipher_hex"])).items == items_of(
        case["items"]
    )


def test_conversation():
    key = derive_key(VECTORS["conversation"]["key_text"])
    sides = {side: (Encryptor(key), FrameReader(key)) for side in ("client", "device")}
    for step in VECTORS["conversation"]["steps"]:
        encryptor, reader = sides[step["from"]]
        assert encryptor.encrypt(encoded(step)).hex() == step["cipher_hex"]
        assert reader.feed(bytes.fromhex(step["cipher_hex"])).items == items_of(
            step["items"]
        )


@cases("device_frames")
def test_real_frames(case):
    sent = Timestamp(case["seconds"], case["nanoseconds"])
    assert decode_frame(bytes.fromhex(case["plain_hex"])) == (
        sent,
        items_of(case["items"]),
    )
    assert encoded(case).hex() == case["plain_hex"]


@cases("device_dumps")
def test_real_dumps(case):
    frame = decode_frame(bytes.fromhex(case["rebuilt_plain_hex"]))
    assert encode_items(frame.items) == encode_items(items_of(case["items"]))


def test_tag_numbers():
    lines = (FOLDER.parent / "protocols" / "rscp-tags.tsv").read_text().splitlines()
    listed = {
        row["name"]: int(row["hex"], 16)
        for row in csv.DictReader(lines, delimiter="\t")
    }
    assert NUMBERS.items() <= listed.items()
    for tag in Tag:
        assert listed[tag.name] == tag
        assert listed.get(
            tag.name.replace("_", "_REQ_", 1), request_tag(tag)
        ) == request_tag(tag)


def test_requests_are_built_byte_for_byte():
    morning = IdlePeriod(
        name="morning",
        blocks=Blocked.CHARGE,
        days=frozenset(range(5)),
        start=360,
        end=660,
    )
    night = IdlePeriod(blocks=Blocked.DISCHARGE, days=frozenset({1}), start=90, end=300)
    for name, items in {
        "ask PV and battery power": live.REQUESTS[:2],
        "request: history": [
            energy.sums_request(energy.Period.DAY, date(2024, 6, 1), UnitClock(UTC))
        ],
        "request: idle period v1": [
            ask_with(Tag.EMS_SET_IDLE_PERIODS, idle_periods.encode_daily(night))
        ],
        "request: idle period v2": [
            ask_with(Tag.EMS_SET_IDLE_PERIODS_2, idle_periods.encode_listed(morning))
        ],
    }.items():
        assert encode_items(items) == frame_named(name)[18:-4], name


@pytest.mark.parametrize("profile", [replace(PROFILES["s10e"], older_firmware=True)])
async def test_commands_are_sent_byte_for_byte(simulator, client):
    control = Control(client)
    simulator.unit.wallboxes[0].sun_mode = False
    with patch.object(
        simulator.unit, "answer", wraps=simulator.unit.answer
    ) as received:
        await control.send_battery_mode(BatteryMode.CHARGE_FROM_GRID, 3000)
        await control.set_reserve_percent(20)
        await control.manual_charge(1000)
        await WallboxControl(client.connection).set_sun_mode(0, True)

    sent = [encode_items(call.args[0]) for call in received.call_args_list]
    for name in (
        "request: grid charge",
        "request: reserve",
        "start a manual",
        "request: wallbox",
    ):
        assert frame_named(name)[18:-4] in sent, name


def test_real_live_values():
    charging = live.parse_live(replies_named("PV and battery power"))
    assert (charging.pv_power, charging.battery_power, charging.grid_power) == (
        4687,
        -2139,
        None,
    )

    busy = live.parse_live(replies_named("live values"))
    assert (busy.additional_power, busy.grid_power, busy.battery_soc) == (9698, -66, 93)
    sources = (
        busy.pv_power + busy.additional_power + busy.grid_power + busy.battery_power
    )
    assert sources == pytest.approx(busy.home_power + busy.wallbox_power, abs=30)


def test_real_wallbox():
    assert parse_probe(replies_named("wallbox list")) == [0]
    box = parse_wallbox(replies_named("wallbox charging"), 0)
    assert box.power == pytest.approx(1380, abs=0.1)
    assert (box.state, box.sun_mode, box.stopped, box.phases, box.max_current) == (
        "charging",
        True,
        False,
        1,
        6,
    )


def test_real_identity_and_settings():
    assert model_of(replies_named("identity").text(Tag.INFO_SERIAL_NUMBER)) == "S10 E"
    specs = parse_inventory(replies_named("system specs"), NOTHING)
    assert (specs.capacity, specs.max_charge_power, specs.max_discharge_power) == (
        13107,
        4500,
        4500,
    )
    power = asdict(parse_settings(replies_named("power settings")))
    assert {name: value for name, value in power.items() if value is not None} == {
        "limits_used": True,
        "max_charge_power": 1000,
        "max_discharge_power": 500,
        "discharge_start_power": 65,
        "power_save": True,
        "weather_regulated_charge": False,
    }
    manual = parse_settings(replies_named("manual charge state"))
    assert (manual.manual_charge_active, manual.manual_charge_energy) == (
        False,
        10.10137,
    )


def test_real_meters_and_inverter():
    replies = replies_named("grid meter")
    roles = meters.parse_probes(replies)
    assert roles == {0: "grid", 1: "consumption"}
    heat_pump = meters.parse_meter(replies.part(Tag.PM_DATA, 1), roles[1])
    assert (heat_pump.power, heat_pump.energy) == (3874, pytest.approx(-4545296.59))

    inverter = inverters.parse_inverter(
        replies_named("inverter AC").part(Tag.PVI_DATA, 0)
    )
    assert [phase.power for phase in inverter.phases.values()] == [432, 1, -1]


def test_real_modules():
    low, high = (
        batteries.parse_pack(replies_named(name).part(Tag.BAT_DATA, 0)).modules[3]
        for name in ("48 V", "high-voltage")
    )
    assert (low.soc, low.health, low.cycles, low.manufacturer) == (
        21.5,
        pytest.approx(95.9),
        364,
        "ATL",
    )
    assert (high.health, high.cycles, high.manufacturer, high.model, high.serial) == (
        None,
    ) * 5
    assert high.soc == pytest.approx(38.43, abs=0.01)
    assert high.current > 0


def test_real_sums():
    sums = energy.parse_sums(
        replies_named("sums of one day"), energy.Period.DAY, date(2024, 11, 25)
    )
    assert (sums.energy["grid_import"], sums.energy["grid_export"]) == (7976.5, 295)
    assert (sums.energy["battery_charge"], sums.energy["pv"]) == (4990, 7800)
    assert sums.autarky == pytest.approx(
        100 - 100 * sums.energy["grid_import"] / sums.energy["home"]
    )
