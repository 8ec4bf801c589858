"""Through a damaging proxy: never a wrong value, a hang or a clock set twice."""

import asyncio
from contextlib import suppress
from random import Random

import pytest

from custom_components.wattlink.protocols.sma.errors import SmaError
from custom_components.wattlink.protocols.sma.requests import Log
from simulators.proxy import Damage, Fault, FaultProxy
from simulators.site import Site
from simulators.sma import plants
from simulators.sma.inverter import Night
from tests.reliability.markers import SECRETS, SMA_PASSWORD
from tests.reliability.witness import no_leaks

from .fast_time import NOON
from .test_client import client_of

LONG = [pytest.mark.long, pytest.mark.timeout(3600)]
NOW = int(NOON.timestamp())
LAST_HOURS = (Log.FIVE_MINUTE_YIELD, NOW - 4 * 3600, NOW)
# A connection with one poll and one archive is about this long, in bytes.
TO_CLIENT, TO_DEVICE = 2200, 600


class Bench:
    def __init__(self, bridge, proxy, client):
        self.bridge, self.proxy, self.client = bridge, proxy, client
        (self.inverter,) = bridge.nodes
        # Its values hold still, so that any other value is a wrong one.
        self.inverter.now = lambda: NOW
        self.truth = None

    async def read(self):
        reading = await self.client.read_live(self.inverter.device)
        archive = await self.client.read_yields(self.inverter.device, *LAST_HOURS)
        return reading.values, archive

    async def survive(self):
        with suppress(SmaError):
            values, archive = await self.read()
            assert values.items() <= self.truth[0].items()
            assert archive == self.truth[1]

    async def recover(self):
        self.proxy.heal()
        for _ in range(3):
            await asyncio.sleep(8)
            with suppress(SmaError):
                if await self.read() == self.truth:
                    return
        pytest.fail("it did not recover")

    async def reconnect(self):
        await self.proxy.drop_connections()
        await asyncio.sleep(0.1)


@pytest.fixture
async def bench(clock):
    async with (
        plants.lone(Site(), Night.RADIO_ON) as bridge,
        FaultProxy(bridge.port) as proxy,
        client_of(proxy.port, SMA_PASSWORD) as client,
    ):
        bench = Bench(bridge, proxy, client)
        bench.inverter.passwords = (SMA_PASSWORD, SMA_PASSWORD)
        with no_leaks(SECRETS["sma"]) as witness:
            bench.truth = await bench.read()
            assert bench.truth[0]["ac_power"] == bench.inverter.watts()
            yield bench
            witness.see(client.channel.trace.lines())


@pytest.mark.parametrize("step", [211, pytest.param(1, marks=LONG)])
@pytest.mark.parametrize("damage", [Damage.CUT, Damage.CORRUPT])
async def test_damage_at_any_byte(bench, damage, step):
    places = [(at, False) for at in range(0, TO_CLIENT, step)]
    places += [(at, True) for at in range(0, TO_DEVICE, step)]
    for at, to_device in places:
        await bench.reconnect()
        bench.proxy.inject(Fault(damage, at, to_device))
        await bench.survive()
        await bench.recover()
    assert bench.proxy.struck > 0.8 * len(places)
    assert len(bench.inverter.sessions) == 1


@pytest.mark.parametrize("rounds", [60, pytest.param(5000, marks=LONG)])
async def test_random_faults(bench, rounds):
    random = Random(4)
    tasks = len(asyncio.all_tasks())
    for _ in range(rounds):
        fault = random.choice([*Damage, "reboot", "cancel"])
        if fault == "reboot":
            await bench.bridge.reboot()
        elif fault == "cancel":
            call = asyncio.create_task(bench.survive())
            for _ in range(random.randrange(40)):
                await asyncio.sleep(0)
            call.cancel()
            await asyncio.wait([call])
        else:
            to_device = random.random() < 0.3
            after = random.randrange(300 if to_device else 1800)
            seconds = random.choice([1, 7]) if fault is Damage.STALL else 0
            bench.proxy.inject(Fault(fault, after, to_device, seconds))
        await bench.survive()
        await bench.recover()
    assert bench.proxy.struck > rounds / 2
    assert len(asyncio.all_tasks()) == tasks
    assert bench.proxy.connections == len(bench.inverter.sessions) == 1


@pytest.mark.parametrize("damage", Damage)
async def test_clock_is_never_set_twice(bench, damage):
    for after in range(0, 270, 45):
        for to_device in (False, True):
            bench.inverter.clock_sets = 0
            bench.proxy.inject(Fault(damage, after, to_device, seconds=7))
            with suppress(SmaError):
                await bench.client.set_clock(bench.inverter.serial)
                assert bench.inverter.clock_sets == 1
            await asyncio.sleep(8)
            bench.inverter.clock_offset = 0
            await bench.recover()
            assert bench.inverter.clock_sets <= 1
