"""A gateway, and an entry for it."""

from random import Random

from homeassistant.util import dt as dt_util
import pytest

from simulators.sensus.gateway import Gateway
from tests.protocols.sensus.common import PASSWORD, XML, http, playing, success

from .common import add_entry


@pytest.fixture
async def gateway(wattlink):
    gateway = Gateway(
        user="fieldops",
        password=PASSWORD,
        customer_id="NORTH",
        clock=dt_util.utcnow,
        noise=Random(1),
    )
    async with gateway.serving():
        yield gateway


@pytest.fixture
async def entry(hass, gateway):
    entry = await add_entry(hass, gateway.url)
    gateway.requests.clear()
    return entry


@pytest.fixture
async def foreign(hass, wattlink):
    """Return a server of literal replies, with its own `entry`."""
    async with playing(http(success(), XML)) as server:
        server.entry = await add_entry(hass, server.url)
        yield server
