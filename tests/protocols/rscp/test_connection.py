"""Logins, the queue, and units that answer out of turn."""

import asyncio
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

import pytest

from custom_components.wattlink.protocols.rscp.connection import Connection
from custom_components.wattlink.protocols.rscp.errors import (
    FrameError,
    KeyRejectedError,
    LinkError,
    LoginRefusedError,
    NoReplyError,
    WrongUnitError,
)
from custom_components.wattlink.protocols.rscp.frames import (
    FrameReader,
    derive_key,
    encode_frame,
)
from custom_components.wattlink.protocols.rscp.items import (
    Item,
    Timestamp,
    Type,
    encode_items,
)
from custom_components.wattlink.protocols.rscp.requests import Request, ask
from custom_components.wattlink.protocols.rscp.rijndael import Encryptor
from custom_components.wattlink.protocols.rscp.tags import Tag
from simulators.e3dc import KEY
from tests.common import until

from .conftest import access_to

ASK_SOC = Request([ask(Tag.EMS_BAT_SOC)])
WELCOME = (
    [[Item(Tag.RSCP_AUTHENTICATION, Type.UINT8, 10)]],
    [[Item(Tag.INFO_SERIAL_NUMBER, Type.STRING, "S10-1")]],
)


def soc(percent):
    return [Item(Tag.EMS_BAT_SOC, Type.UINT8, percent)]


@asynccontextmanager
async def scripted(*sessions, patience=60):
    """Serve connections in turn. Each step lists the frames that answer a request."""
    waiting, tasks = list(sessions), []

    async def serve(reader, writer):
        tasks.append(asyncio.current_task())
        frames, encryptor = FrameReader(derive_key(KEY)), Encryptor(derive_key(KEY))
        steps = list(waiting.pop(0))

        def send(items):
            writer.write(
                encryptor.encrypt(encode_frame(encode_items(items), Timestamp(0)))
            )

        connection.unit_sends = send
        with suppress(OSError):
            while data := await reader.read(4096):
                if frames.feed(data):
                    for items in steps.pop(0):
                        send(items)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1") as server:
        connection = Connection(
            access_to(server.sockets[0].getsockname()[1]), patience=patience
        )
        try:
            yield connection
        finally:
            await connection.close()
            await asyncio.gather(*tasks)


async def read_soc(connection):
    return (await connection.read(ASK_SOC)).number(Tag.EMS_BAT_SOC)


@pytest.mark.parametrize(
    ("change", "error"),
    [({"password": "x"}, LoginRefusedError), ({"key": "x"}, KeyRejectedError)],
)
async def test_wrong_credentials_leave_nothing_open(simulator, change, error):
    connection = Connection(replace(access_to(simulator.port), **change))
    with pytest.raises(error):
        await connection.identify()
    assert not connection.is_open
    await until(lambda: not simulator.connections)


@pytest.mark.parametrize(
    ("steps", "error"),
    [
        ([[[Item(Tag.RSCP_AUTHENTICATION, Type.ERROR, b"\x02")]]], LoginRefusedError),
        ([[[Item(Tag.RSCP_AUTHENTICATION, Type.ERROR, 4)]]], LinkError),
        ([WELCOME[0], [[Item(Tag.INFO_SERIAL_NUMBER, Type.ERROR, 6)]]], LinkError),
    ],
)
async def test_errors_at_login(socket_enabled, steps, error):
    async with scripted(steps) as connection:
        with pytest.raises(error) as caught:
            await connection.identify()
    assert caught.type is error


async def test_silence_is_not_blamed_on_the_key(socket_enabled):
    async with scripted([[]], patience=0.5) as connection:
        with pytest.raises(NoReplyError):
            await connection.identify()


async def test_another_unit_at_the_address_is_never_read(simulator):
    with pytest.raises(WrongUnitError):
        await Connection(access_to(simulator.port), "S10-1").read(ASK_SOC)
    assert not simulator.requests["EMS_REQ_BAT_SOC"]


async def test_a_reply_to_something_else_is_never_a_value(socket_enabled):
    grid = [Item(Tag.EMS_POWER_GRID, Type.INT32, -903)]
    async with scripted([*WELCOME, [grid]], [*WELCOME, [soc(57)]]) as connection:
        with pytest.raises(FrameError):
            await read_soc(connection)
        assert await read_soc(connection) == 57


async def test_a_second_reply_does_not_answer_the_next_request(socket_enabled):
    async with scripted(
        [*WELCOME, [soc(1), soc(2)]], [*WELCOME, [soc(3)]], [*WELCOME, [soc(5)]]
    ) as connection:
        assert await read_soc(connection) == 1
        await until(lambda: not connection.is_open)
        assert await read_soc(connection) == 3

        connection.unit_sends(soc(4))
        await until(lambda: not connection.is_open)
        assert await read_soc(connection) == 5


async def test_a_read_is_repeated_on_a_new_connection_and_a_command_is_not(
    simulator, client
):
    simulator.faults.hang_up_after = {"EMS_BAT_SOC"}
    assert await read_soc(client.connection) is not None
    assert simulator.requests["EMS_REQ_BAT_SOC"] == 2

    simulator.faults.hang_up_after = {"EMS_BAT_SOC"}
    with pytest.raises(LinkError):
        await client.connection.command(ASK_SOC)
    assert simulator.requests["EMS_REQ_BAT_SOC"] == 3


async def test_a_command_goes_ahead_of_queued_reads(client):
    order = []

    async def run(name, send):
        await send(ASK_SOC)
        order.append(name)

    reads = (run(number, client.connection.read) for number in range(4))
    await asyncio.gather(*reads, run("command", client.connection.command))
    assert order == [0, "command", 1, 2, 3]


async def test_the_live_values_take_one_round_trip(simulator, client):
    before = simulator.round_trips
    for _ in range(3):
        await client.read_live()
    assert simulator.round_trips - before == 3


async def test_a_closed_connection_stays_closed(simulator):
    connection = Connection(access_to(simulator.port))
    connecting = asyncio.create_task(connection.identify())
    await asyncio.sleep(0)
    await connection.close()
    for attempt in (connecting, connection.read(ASK_SOC)):
        with pytest.raises(LinkError, match="closed"):
            await attempt
    assert simulator.logins == 0


def test_access_shows_no_secret():
    assert repr(access_to(5033)) == "Access(host='127.0.0.1', port=5033)"
