"""A damaged stream: never a wrong value, a hang or a command run twice."""

import asyncio
from contextlib import suppress
from dataclasses import replace
import gc
from random import Random

import pytest

from custom_components.wattlink.protocols.rscp.client import Client
from custom_components.wattlink.protocols.rscp.connection import Connection
from custom_components.wattlink.protocols.rscp.errors import LinkError, RscpError
from custom_components.wattlink.protocols.rscp.wallbox_control import WallboxControl
from simulators.e3dc import PROFILES
from simulators.proxy import Damage, Fault, FaultProxy
from tests.common import until
from tests.reliability.markers import E3DC_PASSWORD, RSCP_KEY, SECRETS
from tests.reliability.witness import no_leaks

from .conftest import access_to

PATIENCE = 0.1
LIVE_BYTES = {True: 128, False: 192}


async def persistently(call):
    """Allow for a loaded machine, on which a healthy unit misses the short deadline."""
    for _ in range(200):
        with suppress(LinkError):
            return await call()
    raise AssertionError("the client did not recover")


@pytest.fixture
async def proxy(simulator):
    async with FaultProxy(simulator.port) as proxy:
        yield proxy


@pytest.fixture
async def client(simulator, proxy):
    asyncio.get_running_loop().set_debug(False)
    simulator.password, simulator.key = E3DC_PASSWORD, RSCP_KEY
    access = replace(access_to(proxy.port), password=E3DC_PASSWORD, key=RSCP_KEY)
    with no_leaks(SECRETS["e3dc"]) as witness:
        client = Client(Connection(access, patience=PATIENCE))
        await persistently(client.survey)
        yield client
        await client.connection.close()
        witness.see((access, client.last_replies))


def random_fault(random, reach):
    damage = random.choice(list(Damage))
    # A stall is short, or long enough to make the reply late.
    seconds = random.choice([0.005, 1.5 * PATIENCE]) if damage is Damage.STALL else 0
    return Fault(damage, random.randrange(reach), random.random() < 0.5, seconds)


async def check_poll(simulator, client, number):
    """Give each poll a value of its own, so that a late reply would show."""
    simulator.faults.values["EMS_POWER_PV"] = number
    live = await client.read_live()
    assert (live.pv_power, live.home_power) == (
        number,
        round(simulator.unit.moment().demand.home),
    )


@pytest.mark.parametrize("damage", [Damage.CUT, Damage.SPLIT, Damage.CORRUPT])
@pytest.mark.parametrize("to_device", [False, True])
@pytest.mark.parametrize("step", [7, pytest.param(1, marks=pytest.mark.long)])
async def test_damage_at_any_byte(simulator, proxy, client, damage, to_device, step):
    places = range(0, LIVE_BYTES[to_device], step)
    for place in places:
        await persistently(client.read_live)
        proxy.inject(Fault(damage, place, to_device))
        await persistently(lambda place=place: check_poll(simulator, client, place))
    assert proxy.struck == len(places)


@pytest.mark.parametrize(
    "polls",
    [150, pytest.param(10_000, marks=[pytest.mark.long, pytest.mark.timeout(1800)])],
)
async def test_random_faults_reboots_and_cancellations(simulator, proxy, client, polls):
    random, answered, objects = Random(3), 0, []
    for number in range(polls):
        poll = asyncio.create_task(check_poll(simulator, client, number))
        match random.randrange(12):
            case 0 | 1:
                proxy.inject(random_fault(random, 300))
            case 2:
                await asyncio.sleep(0)
                await simulator.reboot()
            case 3:
                for _ in range(random.randrange(6)):
                    await asyncio.sleep(0)
                poll.cancel()
        with suppress(LinkError, asyncio.CancelledError):
            await poll
            answered += 1
        if number in (polls // 3, polls - 1):
            gc.collect()
            objects.append(len(gc.get_objects()))

    proxy.heal()
    await persistently(lambda: check_poll(simulator, client, -1))
    await until(lambda: proxy.connections == simulator.connections == 1)
    assert answered
    assert proxy.struck > polls / 20
    assert objects[1] - objects[0] < 3000


@pytest.mark.parametrize("profile", [replace(PROFILES["s10e"], older_firmware=True)])
@pytest.mark.parametrize("commands", [25, pytest.param(600, marks=pytest.mark.long)])
async def test_a_toggle_runs_at_most_once(simulator, proxy, client, commands):
    random, box, control = (
        Random(5),
        simulator.unit.wallboxes[0],
        WallboxControl(client.connection),
    )
    for _ in range(commands):
        stop, toggles = not box.stopped, simulator.requests["WB_REQ_SET_EXTERN"]
        proxy.inject(random_fault(random, 600))
        with suppress(RscpError):
            await control.allow_charging(0, not stop)
            assert box.stopped == stop
        proxy.heal()
        await proxy.drop_connections()
        await until(lambda: not simulator.connections)
        assert simulator.requests["WB_REQ_SET_EXTERN"] - toggles <= 1
    assert proxy.struck > commands / 2
    assert simulator.requests["WB_REQ_SET_EXTERN"]
