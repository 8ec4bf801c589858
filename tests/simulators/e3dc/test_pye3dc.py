"""An independent client, unmodified, against the simulator and beside ours."""

import asyncio
from datetime import UTC, date
from zoneinfo import ZoneInfo

from e3dc import E3DC
from e3dc._rscpLib import rscpFindTag
from e3dc._rscpTags import RscpTag
import pytest

from custom_components.wattlink.protocols.rscp.clock import UnitClock, wall_midnight
from custom_components.wattlink.protocols.rscp.control import Control
from custom_components.wattlink.protocols.rscp.energy import Period
from custom_components.wattlink.protocols.rscp.idle_control import IdleControl
from custom_components.wattlink.protocols.rscp.idle_periods import Blocked, IdlePeriod
from custom_components.wattlink.protocols.rscp.tags import Tag
from custom_components.wattlink.protocols.rscp.wallbox_control import WallboxControl
from simulators.e3dc import KEY, PASSWORD, PROFILES, USERNAME
from simulators.e3dc.wire import NUMBERS
from tests.protocols.rscp.conftest import NOW, client, profile, simulator

__all__ = ["client", "profile", "simulator"]

every_model = pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)


@pytest.fixture
async def peer(simulator):
    """Call a method of pye3dc, which blocks."""
    e3dc = await asyncio.to_thread(
        E3DC,
        E3DC.CONNECT_LOCAL,
        username=USERNAME,
        password=PASSWORD,
        ipAddress="127.0.0.1",
        key=KEY,
        port=simulator.port,
    )
    yield lambda method, *args, **kwargs: asyncio.to_thread(
        getattr(e3dc, method), *args, **kwargs
    )
    e3dc.disconnect()
    e3dc.rscp.socket.close()


def test_tag_numbers():
    theirs = {tag.name: tag.value for tag in RscpTag}
    ours = NUMBERS | {tag.name: tag.value for tag in Tag}
    shared = ours.keys() & theirs.keys()
    assert len(shared) > 0.9 * len(ours)
    assert {name: ours[name] for name in shared} == {
        name: theirs[name] for name in shared
    }
    assert all(NUMBERS.get(tag.name, tag) == tag for tag in Tag)


@every_model
async def test_poll(simulator, client, peer):
    theirs, ours, truth = (
        await peer("poll"),
        await client.read_live(),
        simulator.unit.moment(),
    )

    assert theirs["time"].astimezone(UTC).timestamp() == NOW
    assert (
        theirs["production"]
        == {
            "solar": round(truth.demand.pv),
            "add": round(truth.demand.additional),
            "grid": round(truth.grid),
        }
        == {
            "solar": ours.pv_power,
            "add": ours.additional_power,
            "grid": ours.grid_power,
        }
    )
    assert (
        theirs["consumption"]
        == {
            "battery": round(truth.battery),
            "house": round(truth.demand.home),
            "wallbox": round(truth.demand.car),
        }
        == {
            "battery": -ours.battery_power,
            "house": ours.home_power,
            "wallbox": ours.wallbox_power,
        }
    )
    assert (theirs["stateOfCharge"], theirs["autarky"], theirs["selfConsumption"]) == (
        ours.battery_soc,
        ours.autarky,
        ours.self_consumption,
    )


@every_model
async def test_batteries(client, peer):
    packs = await client.read_packs()
    assert await peer("get_batteries") == [
        {"index": index, "dcbs": len(pack.modules)} for index, pack in packs.items()
    ]
    for index, pack in packs.items():
        theirs = await peer("get_battery_data", index)
        assert [
            theirs[name]
            for name in ("rsoc", "asoc", "chargeCycles", "moduleVoltage", "fcc", "rc")
        ] == [
            pack.soc,
            pack.health,
            pack.cycles,
            pack.voltage,
            pack.full_capacity,
            pack.remaining_capacity,
        ]
        for number, module in pack.modules.items():
            dcb = theirs["dcbs"][number]
            assert (dcb["soh"], dcb["cycleCount"], -dcb["current"]) == (
                module.health,
                module.cycles,
                module.current,
            )
            assert (
                min(dcb["voltages"]),
                max(dcb["voltages"]),
                max(dcb["temperatures"]),
            ) == (
                module.lowest_cell_voltage,
                module.highest_cell_voltage,
                module.highest_temperature,
            )


@every_model
async def test_inverter(client, peer):
    ours = (await client.read_inverters())[0]
    theirs = await peer("get_pvi_data", strings=list(ours.strings))
    for kind in ("strings", "phases"):
        assert {
            n: (c["power"], c["voltage"], c["current"]) for n, c in theirs[kind].items()
        } == {
            n: (c.power, c.voltage, c.current) for n, c in getattr(ours, kind).items()
        }
    assert theirs["temperature"]["values"] == list(ours.temperatures.values())


@every_model
async def test_meters(client, peer):
    meters = await client.read_meters()
    assert [meter["index"] for meter in await peer("get_powermeters")] == list(meters)
    for index, meter in meters.items():
        theirs = await peer("get_powermeter_data", index)
        sign = -1 if theirs["type"] == 3 else 1
        assert sign * sum(theirs["power"].values()) == meter.power
        assert sign * sum(theirs["energy"].values()) == meter.energy


async def test_history(client, peer):
    day = date(2026, 6, 9)
    ours = await client.read_sums(Period.DAY, day, UnitClock(ZoneInfo("Europe/Berlin")))
    theirs = await peer("get_db_data_timestamp", wall_midnight(day), 86400)
    assert list(ours.energy.values()) == [
        theirs[name]
        for name in (
            "solarProduction",
            "grid_power_out",
            "grid_power_in",
            "bat_power_in",
            "bat_power_out",
            "consumption",
            "pm0Production",
            "pm1Production",
        )
    ]
    assert ours.energy["pv"] > 10_000


async def test_settings_written_by_one_are_read_by_the_other(client, peer):
    assert await peer("set_power_limits", True, 3000, 2000, 80) == 0
    assert await peer("set_powersave", False) == 0
    ours = await client.read_settings()
    assert (
        ours.limits_used,
        ours.max_charge_power,
        ours.max_discharge_power,
        ours.power_save,
    ) == (True, 3000, 2000, False)

    await Control(client).set_power_limits(charge=1700)
    await Control(client).set_weather_regulated_charge(True)
    assert await peer("get_power_settings") == {
        "dischargeStartPower": 80,
        "maxChargePower": 1700,
        "maxDischargePower": 2000,
        "powerLimitsUsed": True,
        "powerSaveEnabled": False,
        "weatherForecastMode": 0,
        "weatherRegulatedChargeEnabled": True,
    }


@every_model
async def test_idle_period(client, peer):
    """Its own two methods for these always raise, so its decoder is used directly."""
    night = IdlePeriod(blocks=Blocked.DISCHARGE, days=frozenset({1}), start=90, end=300)
    await IdleControl(client).edit([night])

    def field(item, *path):
        for name in path:
            item = rscpFindTag(item, f"EMS_IDLE_PERIOD_{name}")
        return item[2]

    assert [
        (
            field(entry, "TYPE"),
            field(entry, "DAY"),
            field(entry, "START", "MINUTE"),
            field(entry, "END", "HOUR"),
        )
        for entry in await peer("sendRequestTag", "EMS_REQ_GET_IDLE_PERIODS")
        if field(entry, "ACTIVE")
    ] == [(1, 1, 30, 5)]


async def test_wallbox(client, peer):
    await WallboxControl(client.connection).set_max_current(0, 10)
    assert await peer("set_wallbox_sunmode", False)
    theirs, ours = await peer("get_wallbox_data"), (await client.read_wallboxes())[0]
    assert (
        theirs["maxChargeCurrent"],
        theirs["sunModeOn"],
        theirs["chargingActive"],
    ) == (10, False, True)
    assert (ours.max_current, ours.sun_mode, ours.state) == (10, False, "charging")
