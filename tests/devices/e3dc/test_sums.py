"""Today, this month and this year, across midnight and clock changes."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from simulators.site import Site

from .conftest import utc, with_profile

FLOWS = (
    "pv",
    "grid_import",
    "grid_export",
    "battery_charge",
    "battery_discharge",
    "home",
)


def assert_period(rig, period, began):
    truth = rig.unit.plant.ledger(began, rig.freezer.now // 900 * 900)
    for flow in FLOWS:
        sensor = rig.entity(f"{flow}_energy_{period}")
        assert float(sensor.state) * 1000 == pytest.approx(getattr(truth, flow), abs=1)
        assert (
            datetime.fromisoformat(sensor.attributes["last_reset"]).timestamp() == began
        )


@pytest.mark.parametrize("start", [utc(2026, 12, 31, 22, 50)])
async def test_new_year(rig, all_enabled):
    await rig.add()
    assert_period(rig, "today", utc(2026, 12, 30, 23))
    assert_period(rig, "month", utc(2026, 11, 30, 23))
    assert_period(rig, "year", utc(2025, 12, 31, 23))

    await rig.move_to(utc(2026, 12, 31, 23, 0, 1))
    assert {
        rig.state(f"home_energy_{period}") for period in ("today", "month", "year")
    } == {"unknown"}
    await rig.move_to(utc(2026, 12, 31, 23, 20))
    for period in ("today", "month", "year"):
        assert_period(rig, period, utc(2026, 12, 31, 23))


@pytest.mark.parametrize("passed_time", [False, True])
@pytest.mark.parametrize(
    ("start", "began"),
    [
        (utc(2026, 3, 29, 21, 50), utc(2026, 3, 28, 23)),
        (utc(2026, 10, 25, 22, 50), utc(2026, 10, 24, 22)),
    ],
    ids=["23 hours", "25 hours"],
)
async def test_the_end_of_a_day_with_a_clock_change(rig, began, passed_time):
    rig.faults.history_counts_passed_time = passed_time
    await rig.add()
    assert_period(rig, "today", began)


@pytest.mark.parametrize("site", [Site(zone=ZoneInfo("Asia/Kolkata"))])
@pytest.mark.parametrize("start", [utc(2026, 6, 10, 20)])
async def test_the_date_is_the_units(rig):
    await rig.add()
    assert_period(rig, "today", utc(2026, 6, 10, 18, 30))


@pytest.mark.parametrize("name", ["CEST", "../../etc/passwd", "Europe", "x" * 250])
async def test_a_zone_name_that_is_none(rig, name):
    rig.faults.values["INFO_TIME_ZONE"] = name
    await rig.add()
    assert_period(rig, "today", utc(2026, 6, 9, 22))


@pytest.mark.parametrize("start", [utc(2026, 6, 9, 22, 1)])
async def test_set_up_just_after_midnight(rig):
    await rig.add()
    assert rig.state("pv_energy_today") == "unknown"


async def test_a_user_without_access_to_the_history(rig):
    rig.faults.errors = {"DB_HISTORY_DATA_DAY": 2}
    await rig.add()
    await rig.advance(31)
    assert not rig.has("pv_energy_today")
    assert rig.simulator.requests["DB_REQ_HISTORY_DATA_DAY"] == 1


@with_profile("quattroporte")
async def test_an_additional_producer(rig, all_enabled, start):
    await rig.add()
    produced = rig.unit.plant.ledger(utc(2026, 6, 9, 22), start).additional
    assert rig.number("extra_meter_1_energy_today") * 1000 == pytest.approx(
        produced, abs=1
    )
