"""Idle periods on both firmware generations."""

import asyncio
from dataclasses import replace

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
import pytest

from simulators.e3dc.idle import Period

from .conftest import fails_with, with_profile

HOUR = 3600
MORNING = Period("Morning", 0, 0b0011111, 6 * HOUR, 11 * HOUR)
NOON = Period("Noon", 0, 0b0011111, 12 * HOUR + 7, 13 * HOUR, active=False)
EVENING = {
    "name": "Evening",
    "type": "discharge",
    "days": ["sat", "sun"],
    "start": "18:00",
    "end": "20:30",
    "active": True,
}
STORED_EVENING = Period("Evening", 1, 0b1100000, 18 * HOUR, 20 * HOUR + 1800)


@pytest.fixture
async def idle(rig):
    rig.unit.idle.periods = [MORNING, NOON]
    await rig.add()
    return rig.unit.idle


async def put(rig, *periods, **fields):
    await rig.act("set_idle_periods", periods=list(periods), **fields)


async def test_add_change_and_remove(rig, idle):
    await put(rig, EVENING)
    assert idle.periods == [MORNING, NOON, STORED_EVENING]
    answer = await rig.act("get_idle_periods")
    assert answer["enabled"] is True
    assert answer["periods"][2] == EVENING

    await put(rig, EVENING | {"days": "Mon"})
    assert [period.days for period in idle.periods] == [31, 31, 1]
    await rig.act("set_idle_periods", remove=["Evening", "Morning"])
    assert idle.periods == [NOON]
    await rig.act("set_idle_periods", remove="Noon")
    assert (await rig.act("get_idle_periods"))["periods"] == []
    await put(rig, EVENING)
    assert idle.periods == [STORED_EVENING]
    assert not rig.simulator.requests["EMS_REQ_SET_IDLE_PERIODS"]


async def test_what_was_read_can_be_written_back_without_a_write(rig, idle):
    await rig.act("set_idle_periods", **await rig.act("get_idle_periods"))
    assert not [name for name in rig.simulator.requests if "_REQ_SET_" in name]


async def test_a_period_without_a_name(rig, idle):
    weekdays = {"type": "charge", "days": ["mon", "tue", "wed", "thu", "fri"]}
    await put(rig, weekdays | {"start": "06:00", "end": "10:00"})
    for _ in range(2):
        await put(rig, weekdays | {"start": "15:00", "end": "16:00"})
    assert [(period.name, period.stop // HOUR) for period in idle.periods] == [
        ("Morning", 10),
        ("Noon", 13),
        ("Period 1", 16),
    ]


async def test_the_units_own_nameless_periods(rig, idle):
    idle.periods = [replace(MORNING, name=""), replace(NOON, name="")]
    listed = (await rig.act("get_idle_periods"))["periods"]
    await put(rig, *listed)
    assert len(idle.periods) == 2

    await put(rig, listed[0] | {"end": "09:00"})
    await rig.act("set_idle_periods", remove=[listed[1]["name"]])
    assert [(period.start, period.stop) for period in idle.periods] == [
        (6 * HOUR, 9 * HOUR)
    ]


async def test_periods_that_share_a_name_are_told_apart(rig, idle):
    idle.periods = [MORNING, replace(NOON, name="Morning")]
    listed = (await rig.act("get_idle_periods"))["periods"]
    await put(rig, listed[0] | {"end": "09:00"})
    assert sorted(period.stop // HOUR for period in idle.periods) == [9, 13]


async def test_overnight_is_split_and_removed_as_one(rig, idle):
    await put(rig, EVENING | {"start": "22:00", "end": "06:00"})
    assert idle.periods[2:] == [
        Period("Evening", 1, 0b1100000, 22 * HOUR, 24 * HOUR - 60),
        Period("Evening (+1)", 1, 0b1000001, 0, 6 * HOUR),
    ]
    await put(rig, EVENING | {"start": "00:00", "end": "00:00"})
    assert idle.periods[2:] == [Period("Evening", 1, 0b1100000, 0, 24 * HOUR - 60)]


async def test_a_wrongly_empty_read_loses_nothing(rig, idle):
    rig.faults.empty_idle_reads = 3
    await put(rig, EVENING)
    assert idle.periods == [MORNING, NOON, STORED_EVENING]


@pytest.mark.parametrize("seen_before", [False, True])
async def test_reads_that_stay_empty_stop_the_edit(rig, idle, seen_before):
    if seen_before:
        idle.periods = [NOON]
        await rig.act("get_idle_periods")
    before = list(idle.periods)
    rig.faults.empty_idle_reads = 99
    with fails_with(HomeAssistantError, "e3dc_unreadable"):
        await put(rig, EVENING)
    assert idle.periods == before


async def test_inactive_periods_are_seen_in_the_older_table_too(rig, idle):
    idle.periods = [NOON]
    rig.faults.empty_idle_reads = 99
    with fails_with(HomeAssistantError, "e3dc_unreadable"):
        await put(rig, EVENING)
    assert idle.periods == [NOON]


@pytest.mark.parametrize(("code", "seen_before"), [(4, False), (6, True)])
async def test_a_failing_list_is_never_taken_for_older_firmware(
    rig, idle, code, seen_before
):
    if seen_before:
        await rig.act("get_idle_periods")
    rig.faults.errors = {"EMS_GET_IDLE_PERIODS_2": code}
    with fails_with(HomeAssistantError, "e3dc_unreadable"):
        await put(rig, EVENING)
    assert idle.periods == [MORNING, NOON]


async def test_edits_at_once_on_a_unit_that_shows_the_old_list(rig, idle):
    rig.faults.stale_idle_reads = 2
    await asyncio.gather(put(rig, EVENING), put(rig, EVENING | {"name": "Other"}))
    assert [period.name for period in idle.periods] == [
        "Morning",
        "Noon",
        "Evening",
        "Other",
    ]


async def test_the_main_switch_as_asked(rig, idle):
    await put(rig, EVENING, enabled=False)
    await put(rig, EVENING | {"active": False})
    assert not idle.enabled
    await rig.act("set_idle_periods", enabled=True)
    assert rig.state("idle_periods", "switch") == "on"


async def test_bad_calls(rig, idle):
    for fields, key in [
        ({}, "e3dc_nothing_to_set"),
        ({"remove": ["Nope"], "periods": [EVENING]}, "e3dc_unknown_period"),
        ({"periods": [EVENING | {"end": "18:00"}]}, "e3dc_empty_period"),
    ]:
        with fails_with(ServiceValidationError, key):
            await rig.act("set_idle_periods", **fields)
    rig.faults.ignore_writes = True
    with fails_with(HomeAssistantError, "e3dc_not_applied"):
        await put(rig, EVENING)
    assert idle.periods == [MORNING, NOON]


@with_profile("quattroporte")
async def test_older_firmware(rig):
    async def active():
        periods = (await rig.act("get_idle_periods"))["periods"]
        return [
            (period["name"], period["start"], period["end"])
            for period in periods
            if period["active"]
        ]

    rig.unit.idle.periods = [Period("", 0, 0b1, 6 * HOUR, 11 * HOUR)]
    await rig.add()
    for _ in range(2):
        await put(rig, EVENING)
    assert rig.simulator.requests["EMS_REQ_SET_IDLE_PERIODS"] == 1
    await rig.act("set_idle_periods", remove="discharge_sat")
    assert await active() == [
        ("charge_mon", "06:00", "11:00"),
        ("discharge_sun", "18:00", "20:30"),
    ]

    with fails_with(ServiceValidationError, "e3dc_one_period_a_day"):
        await put(rig, EVENING | {"end": "06:00"})
    with fails_with(ServiceValidationError, "e3dc_one_period_a_day"):
        await put(
            rig, EVENING, EVENING | {"name": "Late", "start": "21:00", "end": "22:00"}
        )
