"""Switch a relay on solar surplus."""

import pytest

from tests.common import entity_id_of

GRID = "sensor.grid"


@pytest.fixture
def automate(hass, house, q5):
    async def automate():
        await house.automate(
            solar_surplus_relay={
                "grid_power": GRID,
                "relay": entity_id_of(hass, "switch", f"{q5.uid}_relays_1_state"),
                "on_delay": {"seconds": 90},
                "off_delay": {"seconds": 40},
            }
        )

    return automate


@pytest.mark.parametrize(("unit", "watts"), [("W", 1), ("kW", 1000)])
async def test_it_switches_beyond_the_limits_and_not_between(
    house, q5, automate, unit, watts
):
    await automate()
    for grid, seconds, is_on in [
        (-1400, 120, False),
        (-1600, 80, False),
        (-1600, 30, True),
        (50, 120, True),
        (200, 30, True),
        (200, 30, False),
    ]:
        house.set(GRID, grid / watts, unit)
        await house.wait(seconds)
        assert q5.relays[1] is is_on, (grid, seconds)
    assert len(q5.executed) == 2


async def test_passing_clouds_start_the_wait_again(house, q5, automate):
    await automate()
    for grid, seconds in [(-2000, 60), (0, 5), (-2000, 60)]:
        house.set(GRID, grid, "W")
        await house.wait(seconds)
    assert q5.executed == []


@pytest.mark.parametrize("state", ["unavailable", "unknown", "500"])
async def test_a_relay_found_on_after_a_restart_goes_off(house, q5, automate, state):
    q5.relays[1] = True
    house.set(GRID, state, "W")
    await house.wait(20)
    await automate()
    await house.wait(120)
    assert not q5.relays[1]


async def test_a_sensor_without_a_value_switches_nothing_on(house, q5, automate):
    await automate()
    house.set(GRID, -2000, "W")
    await house.wait(60)
    house.set(GRID, "unavailable", "W")
    await house.wait(180)
    assert q5.executed == []


async def test_it_tries_again_after_a_command_has_expired(house, q5, automate):
    q5.relays[1] = True
    q5.faults.ignores_commands = True
    await automate()
    house.set(GRID, 500, "W")
    await house.wait(400)
    assert q5.relays[1]
    q5.faults.ignores_commands = False
    await house.wait(120)
    assert not q5.relays[1]
