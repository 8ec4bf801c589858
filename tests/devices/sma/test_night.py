"""Night is normal; silence in daylight is not."""

from datetime import timedelta

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import issue_registry as ir
import pytest

from simulators.sma import plants
from simulators.sma.inverter import Night
from tests.protocols.sma.fast_time import NIGHT, NOON

from .conftest import SECOND

DUSK = NOON + timedelta(hours=8, minutes=35)
SMALL_HOURS = NIGHT + timedelta(hours=2)
DAY = timedelta(days=1)
YEARS = -21 * 365 * 86400
MEASUREMENTS = ("ac_voltage_l1", "ac_current_l1", "grid_frequency", "temperature")
COUNTERS = ("total_yield", "day_yield", "operating_time", "feed_in_time")

both_nights = pytest.mark.parametrize("night", Night)


@pytest.fixture
async def dusk(rig, night):
    """Return the counters of an inverter that has all but stopped."""
    rig.freezer.move_to(DUSK)
    await rig.plant(night=night)
    await rig.add()
    return {key: rig.number(key) for key in COUNTERS}


def assert_asleep(rig, counters):
    assert rig.number("ac_power") == rig.number("dc_power_1") == 0
    assert rig.state("status") == "asleep"
    assert {rig.state(key) for key in MEASUREMENTS} == {"unknown"}
    assert {key: rig.number(key) for key in counters} == pytest.approx(counters)
    assert not ir.async_get(rig.hass).issues
    assert not rig.flows()


@both_nights
async def test_night_shows_no_power_and_holds_the_counters(rig, dusk, log_lines):
    await rig.jump(NIGHT)
    await rig.polls(4)
    assert dusk["day_yield"] > 10
    assert_asleep(rig, dusk)
    assert not log_lines()


@both_nights
async def test_start_in_the_dark(rig, dusk, log_lines):
    await rig.stop()
    rig.freezer.move_to(NIGHT)
    await rig.start()
    assert rig.entry.state is ConfigEntryState.LOADED
    assert_asleep(rig, dusk)
    assert not log_lines()


@both_nights
@pytest.mark.parametrize("restart", [False, True])
async def test_yesterdays_yield_is_not_todays(rig, dusk, restart):
    await rig.jump(NIGHT)
    if restart:
        await rig.stop()
    await rig.jump(SMALL_HOURS)
    if restart:
        await rig.start()
    assert_asleep(rig, dusk | {"day_yield": 0})
    await rig.jump(NOON + DAY)
    assert 5 < rig.number("day_yield") < dusk["day_yield"]


@pytest.mark.parametrize("night", [Night.RADIO_OFF])
async def test_day_yield_ends_at_midnight_between_polls(rig, dusk):
    await rig.jump(NIGHT + timedelta(minutes=29, seconds=40))
    assert rig.number("day_yield") == dusk["day_yield"]
    connects = rig.bridge.connects
    await rig.wait(7)
    assert (rig.number("day_yield"), rig.bridge.connects) == (0, connects)


@pytest.mark.parametrize("night", [Night.RADIO_OFF])
async def test_yield_of_a_day_that_we_missed_is_unknown(rig, dusk):
    await rig.stop()
    rig.freezer.move_to(NIGHT + DAY)
    await rig.start()
    assert rig.state("day_yield") == "unknown"


@pytest.mark.parametrize(
    ("when", "clock_offset", "expected"),
    [
        (NIGHT, 0, "today's"),
        (SMALL_HOURS, 0, "0.0"),
        (SMALL_HOURS, 4 * 3600, "0.0"),
        (SMALL_HOURS, YEARS, "unknown"),
    ],
)
async def test_first_contact_after_dark(rig, when, clock_offset, expected):
    rig.freezer.move_to(when)
    (inverter,) = await rig.plant()
    inverter.clock_offset = clock_offset
    await rig.add()
    if expected == "today's":
        assert rig.number("day_yield") > 10
    else:
        assert rig.state("day_yield") == expected
    assert rig.state("ac_voltage_l1") == "unknown"
    assert not rig.has("ac_voltage_l2")


async def test_first_start_with_the_radio_off_adds_the_inverter_at_dawn(rig, log_lines):
    rig.freezer.move_to(NIGHT)
    await rig.plant(night=Night.RADIO_OFF)
    await rig.add()
    assert rig.entry.state is ConfigEntryState.LOADED
    # 04:55 in Berlin: no fixed hours stand between us and a summer morning.
    rig.freezer.move_to(NIGHT + timedelta(hours=5, minutes=25))
    await rig.polls()
    assert rig.number("ac_power") > 0
    assert not log_lines()


@pytest.mark.parametrize("night", [Night.RADIO_ON])
async def test_counter_that_is_refused_after_dark_holds_and_returns(rig, dusk):
    rig.inverter.errors = lambda request: 0x15 * (request.arg2 >= 0x462E00)
    await rig.jump(NIGHT)
    await rig.polls(7)
    assert_asleep(rig, dusk)
    rig.inverter.errors = lambda request: None
    await rig.jump(NOON + DAY)
    await rig.polls()
    assert rig.number("operating_time") > dusk["operating_time"]


@pytest.mark.parametrize("night", [Night.RADIO_ON])
async def test_fault_shows_through_the_night(rig, dusk):
    rig.inverter.status = 35
    await rig.jump(NIGHT)
    assert rig.state("status") == "fault"


async def test_silence_in_daylight_is_unavailable_and_logged_once(rig, log_lines):
    (inverter,) = await rig.plant()
    await rig.add()
    inverter.switched_off = True
    await rig.polls(12)
    assert rig.state("ac_power") == rig.state("total_yield") == "unavailable"
    assert len(log_lines()) == 1
    assert rig.bridge.connects <= 5
    inverter.switched_off = False
    await rig.polls(4)
    assert rig.number("ac_power") > 0


async def test_start_in_daylight_is_retried(rig):
    (inverter,) = await rig.plant()
    inverter.switched_off = True
    await rig.add()
    assert rig.entry.state is ConfigEntryState.SETUP_RETRY
    assert rig.entry.error_reason_translation_key == "sma_unreachable"
    inverter.switched_off = False
    await rig.wait(20)
    assert rig.number("ac_power") > 0


async def test_inverters_of_a_net_sleep_one_by_one(rig, log_lines):
    rig.freezer.move_to(DUSK)
    _, second, _ = await rig.plant(plants.net)
    second.night = Night.RADIO_OFF
    await rig.add()
    total = rig.number("total_yield", SECOND)
    await rig.jump(NIGHT)
    await rig.polls()
    assert rig.number("ac_power", SECOND) == 0
    assert rig.number("total_yield", SECOND) == total
    assert not log_lines()
