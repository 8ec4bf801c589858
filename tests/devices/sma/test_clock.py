"""The drift sensor and the button."""

from dataclasses import replace

from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir
import pytest

from custom_components.wattlink.const import DOMAIN
from simulators.sma import plants
from simulators.sma.inverter import CLOCK
from simulators.sma.node import LOGON

from .conftest import FIRST, SECOND

YEARS = -21 * 365 * 86400


async def press(rig):
    entity_id = rig.entity("set_clock", platform="button").entity_id
    await rig.hass.services.async_call(
        "button", "press", {"entity_id": entity_id}, blocking=True
    )


async def test_button_sets_the_clock_once_and_keeps_the_zone(rig):
    (inverter,) = await rig.plant()
    inverter.clock_offset = -400
    await rig.add()
    assert rig.number("clock_drift") == -400
    await press(rig)
    assert abs(inverter.clock_offset) <= 1
    assert rig.number("clock_drift") == inverter.clock_offset
    (setting,) = (each for each in rig.sent(CLOCK) if any(each.payload[4:8]))
    assert int.from_bytes(setting.payload[16:20], "little") == 3601


async def test_clock_that_another_master_sets_back_is_not_fought(rig):
    (inverter,) = await rig.plant()
    await rig.add()
    await press(rig)
    inverter.clock_offset = -3600
    await rig.polls(19)
    assert (rig.number("clock_drift"), inverter.clock_sets) == (-3600, 1)


@pytest.mark.parametrize(
    ("fault", "key", "sets"),
    [
        ("ignores_the_set", "sma_clock_not_set", 1),
        ("mute", "sma_unreachable", 0),
        ("mute_afterwards", "sma_unreachable", 1),
    ],
)
async def test_failure_to_set_is_told(rig, fault, key, sets):
    (inverter,) = await rig.plant()
    inverter.clock_offset = 400
    await rig.add()
    inverter.keeps_its_time = True
    inverter.ignores = lambda request: (
        fault == "mute" or (fault == "mute_afterwards" and inverter.clock_sets)
    )
    with pytest.raises(HomeAssistantError) as caught:
        await press(rig)
    assert (caught.value.translation_key, inverter.clock_sets) == (key, sets)


async def test_clock_years_off_leaves_live_values_right(hass, rig):
    (inverter,) = await rig.plant()
    inverter.clock_offset = YEARS
    await rig.add()
    assert rig.number("day_yield") > 5
    assert rig.entity("ac_power").last_updated.year == 2026
    assert int.from_bytes(rig.sent(LOGON)[0].payload[:4], "little") == pytest.approx(
        inverter.now(), abs=5
    )
    assert list(ir.async_get(hass).issues) == [(DOMAIN, f"sma_wrong_clock_{FIRST}")]
    assert inverter.clock_sets == 0
    await press(rig)
    assert not ir.async_get(hass).issues


@pytest.mark.parametrize(
    "change",
    [{"command": 0x51000201}, {"arg1": 0x00236D00}, {"payload": bytes(28)}],
    ids=["another command", "another master's request", "another record"],
)
async def test_other_packets_are_not_taken_for_the_clock(rig, change):
    await rig.plant()
    rig.bridge.rewrite = lambda packets: [
        replace(each, **change) if each.command == CLOCK else each for each in packets
    ]
    await rig.add()
    await rig.polls()
    assert not rig.has("clock_drift")
    assert rig.number("ac_power") > 0


@pytest.mark.parametrize(("first_answers", "drift"), [(True, 0), (False, 90)])
async def test_clocks_in_a_net(rig, first_answers, drift):
    first, second, _ = await rig.plant(plants.net)
    first.ignores = lambda request: request.command == CLOCK and not first_answers
    second.clock_offset = 90
    await rig.add()
    await rig.wait(6)
    assert rig.number("clock_drift", FIRST) == drift
    assert rig.number("clock_drift", SECOND) == 90
