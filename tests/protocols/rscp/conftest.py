"""A client on a simulator whose time stands still."""

from datetime import UTC, datetime

import pytest

from custom_components.wattlink.protocols.rscp import writing
from custom_components.wattlink.protocols.rscp.client import Client
from custom_components.wattlink.protocols.rscp.connection import Access, Connection
from simulators.e3dc import KEY, PASSWORD, PROFILES, USERNAME, Simulator

NOW = int(datetime(2026, 6, 10, 12, 30, tzinfo=UTC).timestamp())


def access_to(port):
    return Access(
        host="127.0.0.1", port=port, username=USERNAME, password=PASSWORD, key=KEY
    )


@pytest.fixture
def profile():
    return PROFILES["s10e"]


@pytest.fixture
async def simulator(socket_enabled, profile, monkeypatch):
    monkeypatch.setattr(writing, "SETTLE_PAUSES", (0,) * len(writing.SETTLE_PAUSES))
    async with Simulator(profile, clock=lambda: NOW) as simulator:
        yield simulator


@pytest.fixture
async def client(simulator):
    client = Client(Connection(access_to(simulator.port), patience=60))
    await client.survey()
    yield client
    await client.connection.close()
