"""A Home Assistant in Berlin, with a simulated plant on loopback."""

from contextlib import AsyncExitStack
import logging

from homeassistant.config_entries import ConfigEntryState
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.wattlink.const import DOMAIN
from simulators.site import Site
from simulators.sma import plants
from simulators.sma.inverter import Night
from tests.common import entity_id_of, state_of
from tests.protocols.sma.fast_time import NOON, pass_time, skipping_waits

FIRST = 2100000001
SECOND = 2100000002
PIGGY_BACK = 2000000004
CLIENT_SERIAL = 900000042


class Rig:
    """One plant and the entry for it."""

    def __init__(self, hass, freezer, stack):
        self.hass = hass
        self.freezer = freezer
        self.stack = stack
        self.serial = FIRST

    async def plant(self, build=plants.lone, night=Night.RADIO_ON):
        await self.serve(build(Site(), night))
        self.inverter = self.bridge.nodes[0]
        self.serial = self.inverter.serial
        return self.bridge.nodes

    async def serve(self, bridge):
        self.bridge = await self.stack.enter_async_context(bridge)
        self.port = bridge.port

    async def add(self, data=(), **options):
        self.entry = MockConfigEntry(
            domain=DOMAIN,
            entry_id="plant",
            title=f"SMA {self.serial}",
            unique_id=str(self.serial),
            data={
                "kind": "sma",
                "host": "127.0.0.1",
                "port": self.port,
                "password": "0000",
                "role": "user",
                "client_serial": CLIENT_SERIAL,
            }
            | dict(data),
            options=options,
        )
        self.entry.add_to_hass(self.hass)
        await self.start()

    async def start(self):
        await self.hass.config_entries.async_setup(self.entry.entry_id)
        await self.wait(1)

    async def stop(self):
        assert await self.hass.config_entries.async_unload(self.entry.entry_id)

    async def wait(self, seconds):
        await pass_time(seconds)
        await self.hass.async_block_till_done()

    async def polls(self, count=1):
        await self.wait(30 * count + 1)

    async def jump(self, when):
        """Move to a later time, and let the poll that is then overdue finish."""
        self.freezer.move_to(when)
        await self.wait(15)

    def has(self, key, serial=None, platform="sensor"):
        unique_id = f"{serial or self.serial}_{key}"
        return entity_id_of(self.hass, platform, unique_id) is not None

    def entity(self, key, serial=None, platform="sensor"):
        return state_of(self.hass, platform, f"{serial or self.serial}_{key}")

    def state(self, key, serial=None):
        return self.entity(key, serial).state

    def number(self, key, serial=None):
        return float(self.state(key, serial))

    def sent(self, command):
        return [each for each in self.bridge.requests if each.command == command]

    async def until_sent(self, command):
        for _ in range(1000):
            if self.sent(command):
                return
            await pass_time(0.1)
        raise AssertionError("the request never came")

    def flows(self):
        return self.hass.config_entries.flow.async_progress()


@pytest.fixture
async def rig(freezer, hass, wattlink):
    """Begin at noon in June."""
    freezer.move_to(NOON)
    await hass.config.async_set_time_zone("Europe/Berlin")
    hass.config.latitude, hass.config.longitude = Site().latitude, Site().longitude
    with skipping_waits(freezer):
        async with AsyncExitStack() as stack:
            yield Rig(hass, freezer, stack)
            await hass.async_block_till_done()
            for entry in hass.config_entries.async_entries(DOMAIN):
                if entry.state is not ConfigEntryState.NOT_LOADED:
                    await hass.config_entries.async_unload(entry.entry_id)


@pytest.fixture
def log_lines(caplog):
    """Return our lines that a user would see in the log."""
    return lambda level=logging.INFO: [
        record.getMessage()
        for record in caplog.records
        if record.levelno >= level and record.name.startswith("custom_components")
    ]
