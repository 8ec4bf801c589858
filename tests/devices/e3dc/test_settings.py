"""Settings of the unit and its wallbox: checked, written once, read back."""

from dataclasses import replace

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
import pytest

from simulators.e3dc import PROFILES

from .conftest import fails_with, with_profile

OLDER = replace(PROFILES["s10e"], older_firmware=True)

# Platform, key, a new value, and where the simulator keeps it.
UNIT_SETTINGS = [
    (
        "switch",
        "power_save",
        False,
        lambda u: u.settings.power["EMS_POWERSAVE_ENABLED"],
    ),
    (
        "switch",
        "weather_regulated_charge",
        True,
        lambda u: u.settings.power["EMS_WEATHER_REGULATED_CHARGE_ENABLED"],
    ),
    (
        "switch",
        "power_limits",
        True,
        lambda u: u.settings.power["EMS_POWER_LIMITS_USED"],
    ),
    ("switch", "idle_periods", True, lambda u: u.idle.enabled),
    (
        "switch",
        "battery_to_car",
        False,
        lambda u: u.settings.car["EMS_BATTERY_TO_CAR_MODE"],
    ),
    (
        "switch",
        "battery_before_car",
        True,
        lambda u: u.settings.car["EMS_BATTERY_BEFORE_CAR_MODE"],
    ),
    (
        "switch",
        "battery_in_mixed_mode",
        False,
        lambda u: not u.settings.car["EMS_GET_WALLBOX_ENFORCE_POWER_ASSIGNMENT"],
    ),
    (
        "number",
        "max_charge_power",
        1000,
        lambda u: u.settings.limit("EMS_MAX_CHARGE_POWER"),
    ),
    (
        "number",
        "max_discharge_power",
        0,
        lambda u: u.settings.limit("EMS_MAX_DISCHARGE_POWER"),
    ),
    (
        "number",
        "discharge_start_power",
        90,
        lambda u: u.settings.power["EMS_DISCHARGE_START_POWER"],
    ),
    ("number", "emergency_reserve", 20, lambda u: u.settings.reserve_percent),
    (
        "number",
        "emergency_reserve_energy",
        6554,
        lambda u: round(u.settings.reserve_percent * 131.08),
    ),
    (
        "number",
        "battery_to_car_floor",
        55,
        lambda u: u.settings.car["EMS_GET_WB_DISCHARGE_BAT_UNTIL"],
    ),
]
ANY_WALLBOX = [
    ("switch", "wallbox_0_sun_mode", False, lambda u: u.wallboxes[0].sun_mode),
    ("switch", "wallbox_0_charging", False, lambda u: not u.wallboxes[0].stopped),
    ("number", "wallbox_0_max_current", 10, lambda u: u.wallboxes[0].max_current),
    ("select", "wallbox_0_phases", "1", lambda u: str(u.wallboxes[0].phases)),
]
NEWER_WALLBOX = [
    (
        "switch",
        "wallbox_0_automatic_phases",
        True,
        lambda u: u.wallboxes[0].automatic_phases,
    ),
    ("number", "wallbox_0_min_current", 8, lambda u: u.wallboxes[0].min_current),
]
EVERY_SETTING = pytest.mark.parametrize(
    ("profile", "settings"),
    [
        (PROFILES["s10e"], UNIT_SETTINGS + ANY_WALLBOX + NEWER_WALLBOX),
        (OLDER, ANY_WALLBOX),
    ],
    ids=["newer", "older"],
)


def writes(rig):
    return sum(
        count for name, count in rig.simulator.requests.items() if "_REQ_SET_" in name
    )


def limits(rig):
    return tuple(
        map(
            rig.unit.settings.limit, ("EMS_MAX_CHARGE_POWER", "EMS_MAX_DISCHARGE_POWER")
        )
    )


@EVERY_SETTING
async def test_written_shown_and_not_written_again(rig, all_enabled, settings):
    await rig.add()
    for platform, key, value, stored in settings:
        assert stored(rig.unit) != value, key
        await rig.set(platform, key, value)
        assert stored(rig.unit) == value, key
        shown = ("on" if value else "off") if platform == "switch" else str(value)
        assert rig.state(key, platform) == shown

        before = writes(rig)
        await rig.set(platform, key, value)
        assert writes(rig) == before, key
    assert rig.simulator.logins == 1


@EVERY_SETTING
async def test_a_write_without_effect_is_an_error(rig, all_enabled, settings):
    await rig.add()
    rig.faults.ignore_writes = True
    for platform, key, value, _ in settings:
        shown = rig.state(key, platform)
        with fails_with(HomeAssistantError, "e3dc_not_applied"):
            await rig.set(platform, key, value)
        assert rig.state(key, platform) == shown


async def test_a_change_made_elsewhere_is_not_mistaken_for_no_change(rig):
    await rig.add()
    rig.unit.settings.power["EMS_POWERSAVE_ENABLED"] = False
    await rig.set("switch", "power_save", True)
    assert rig.unit.settings.power["EMS_POWERSAVE_ENABLED"]


async def test_power_limits(rig):
    await rig.add()
    await rig.act("set_power_limits", max_charge_power=1000)
    assert limits(rig) == (1000, 4500)
    await rig.act("set_power_limits", max_discharge_power=500.4)
    assert limits(rig) == (1000, 500)
    await rig.act("clear_power_limits")
    assert limits(rig) == (4500, 4500)
    assert rig.state("power_limits", "switch") == "off"

    await rig.act("set_power_limits", max_discharge_power=0)
    assert limits(rig) == (4500, 0)


async def test_values_are_checked_against_the_unit(rig):
    await rig.add()
    for action, fields, key in [
        ("set_power_limits", {"max_charge_power": 4501}, "e3dc_out_of_range"),
        (
            "set_power_limits",
            {"max_charge_power": 1, "max_discharge_power": -1},
            "e3dc_out_of_range",
        ),
        ("set_power_limits", {}, "e3dc_nothing_to_set"),
        ("manual_charge", {"energy": 14000}, "e3dc_out_of_range"),
    ]:
        with fails_with(ServiceValidationError, key):
            await rig.act(action, **fields)
    with fails_with(ServiceValidationError, "out_of_range"):
        await rig.set("number", "wallbox_0_max_current", 17)

    rig.faults.values["WB_UPPER_CURRENT_LIMIT"] = 10
    with fails_with(ServiceValidationError, "e3dc_out_of_range"):
        await rig.set("number", "wallbox_0_max_current", 11)
    assert writes(rig) == rig.simulator.requests["EMS_REQ_START_MANUAL_CHARGE"] == 0


async def test_refusals(rig):
    await rig.add()
    rig.faults.errors = {"EMS_SET_POWER_SETTINGS": 2}
    with fails_with(HomeAssistantError, "e3dc_refused"):
        await rig.act("set_power_limits", max_charge_power=1000)
    rig.faults.errors = {"EMS_GET_POWER_SETTINGS": 4, "WB_DATA": 6}
    with fails_with(HomeAssistantError, "e3dc_unreadable"):
        await rig.act("set_power_limits", max_charge_power=1000)
    with fails_with(HomeAssistantError, "e3dc_unreadable"):
        await rig.set("switch", "wallbox_0_charging", False)


async def test_a_reserve_that_the_unit_cuts_down_is_shown_as_it_is(rig):
    await rig.add()
    with fails_with(HomeAssistantError, "e3dc_not_applied"):
        await rig.set("number", "emergency_reserve", 95)
    assert rig.number("emergency_reserve", "number") == 80


async def test_battery_before_car_first_stops_the_battery_feeding_it(rig):
    await rig.add()
    await rig.set("switch", "battery_before_car", True)
    assert rig.state("battery_to_car", "switch") == "off"
    with fails_with(HomeAssistantError, "e3dc_not_applied"):
        await rig.set("switch", "battery_to_car", True)


async def test_manual_charge(rig):
    await rig.add()
    await rig.act("manual_charge", energy=2000)
    assert rig.state("manual_charge", "binary_sensor") == "on"
    assert rig.number("battery_power") == -4500
    await rig.act("manual_charge", energy=0)
    assert rig.state("manual_charge", "binary_sensor") == "off"
    with fails_with(HomeAssistantError, "e3dc_manual_charge_rationed"):
        await rig.act("manual_charge", energy=2000)


@with_profile(OLDER)
async def test_a_toggle_whose_reply_is_lost_is_not_sent_again(rig):
    await rig.add()
    rig.faults.hang_up_after = {"WB_SET_EXTERN"}
    await rig.set("switch", "wallbox_0_charging", False)

    assert rig.simulator.requests["WB_REQ_SET_EXTERN"] == 1
    assert rig.state("wallbox_0_charging", "switch") == "off"
    assert rig.number("wallbox_0_power") == 0


@with_profile(OLDER)
async def test_no_toggle_is_sent_to_a_box_in_an_unknown_state(rig):
    await rig.add()
    rig.faults.missing = {"WB_EXTERN_DATA_ALG"}
    with fails_with(HomeAssistantError, "e3dc_unreadable"):
        await rig.set("switch", "wallbox_0_charging", False)
    assert not rig.simulator.requests["WB_REQ_SET_EXTERN"]


@with_profile(replace(PROFILES["s10e"], wallboxes=2))
async def test_two_wallboxes(rig):
    await rig.add()
    await rig.set("switch", "wallbox_1_charging", False)
    assert (rig.number("wallbox_0_power"), rig.number("wallbox_1_power")) == (4140, 0)
