"""The handshake, and the matching of replies."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest

from custom_components.wattlink.protocols.sma import errors
from custom_components.wattlink.protocols.sma.client import SmaClient
from custom_components.wattlink.protocols.sma.inner import MAX_TAG, DeviceId
from custom_components.wattlink.protocols.sma.requests import LOGOFF, Credentials, Log
from custom_components.wattlink.protocols.sma.transport import Bridge
from simulators.site import Site
from simulators.sma import plants
from simulators.sma.inverter import Night

from .fast_time import seconds_taken

pytestmark = pytest.mark.usefixtures("clock")


@asynccontextmanager
async def client_of(port, password="0000"):
    client = SmaClient(Bridge("127.0.0.1", port), Credentials(password), 900000001)
    try:
        yield client
    finally:
        await client.connection.close()


@pytest.fixture
async def bridge(clock):
    async with plants.lone(Site(), Night.RADIO_ON) as bridge:
        yield bridge


@pytest.fixture
async def client(bridge):
    async with client_of(bridge.port) as client:
        yield client


async def watts(client, bridge):
    return (await client.read_live(bridge.nodes[0].device)).values.get("ac_power")


async def test_hello_is_echoed_on_every_net_id(bridge):
    for bridge.net_id in range(1, 16):
        async with client_of(bridge.port) as client:
            assert await watts(client, bridge) > 0
            assert client.channel.link.net_id == bridge.net_id
        await asyncio.sleep(0.1)


async def test_old_firmware_is_reported_at_once(bridge, client):
    bridge.version = 3

    async def attempt():
        with pytest.raises(errors.FirmwareTooOldError):
            await watts(client, bridge)

    assert await seconds_taken(attempt()) < 0.1


async def test_radio_that_waits_to_be_woken(bridge, client):
    bridge.needs_wake_up = True
    assert await watts(client, bridge) > 0


async def test_own_address_comes_first_in_a_topology_of_four():
    async with (
        plants.net(Site(), Night.RADIO_ON) as bridge,
        client_of(bridge.port) as client,
        client.connection.use(),
    ):
        assert len(client.channel.link.topology.devices) == 3
        assert client.net.inverters.keys() == {2100000001, 2100000002}


async def test_closed_client_stays_closed(bridge, client):
    await client.connection.close()
    with pytest.raises(errors.UnreachableError):
        await watts(client, bridge)
    assert not bridge.connects


async def test_tags_use_15_bits_and_wrap(bridge, client):
    for _ in range(60):
        assert await watts(client, bridge) > 0
    assert bridge.requests[-1].tag > 255
    client.channel._tag = MAX_TAG - 2  # noqa: SLF001
    assert await watts(client, bridge) > 0
    tags = [request.tag for request in bridge.requests[-5:]]
    assert tags == [MAX_TAG - 1, MAX_TAG, 1, 2, 3]


@pytest.mark.parametrize(
    "stranger",
    [
        lambda packet: {"tag": packet.tag - 1},
        lambda packet: {"tag": packet.tag + 256},
        lambda packet: {"command": 0x52000201},
        lambda packet: {"source": DeviceId(138, 5)},
        lambda packet: {"destination": DeviceId(125, 5)},
    ],
    ids=["late", "same low byte", "command", "device", "master"],
)
async def test_stray_reply_is_not_taken_nor_cuts_an_archive_short(
    bridge, client, stranger
):
    (inverter,) = bridge.nodes
    day = (Log.FIVE_MINUTE_YIELD, inverter.clock() - 86400, inverter.clock())
    expected = await client.read_yields(inverter.device, *day)
    assert len(expected) == 289

    def with_strays(packets):
        for packet in packets:
            if packet.command >> 16 in (0x5100, 0x7000):
                wrong = {"payload": bytes(len(packet.payload)), "countdown": 0}
                yield replace(packet, **wrong, **stranger(packet))
            yield packet

    bridge.rewrite = lambda packets: list(with_strays(packets))
    bridge.requests.clear()
    assert await client.read_yields(inverter.device, *day) == expected
    assert await watts(client, bridge) == inverter.watts()
    assert len(bridge.requests) == 6


async def test_cancelled_logon_still_logs_off(bridge, client):
    bridge.reply_delay = lambda request: 1
    with pytest.raises(TimeoutError):
        async with asyncio.timeout(1.8):
            await watts(client, bridge)
    assert bridge.requests[-1].command == LOGOFF.command
    assert not bridge.nodes[0].sessions
