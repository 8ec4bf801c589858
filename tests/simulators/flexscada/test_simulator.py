"""The simulator packs rows as the vectors do, and runs from its command line."""

import argparse
import json

import aiohttp
from aiohttp import web
from aiohttp.test_utils import TestServer, unused_port
import pytest

from custom_components.wattlink.protocols.flexscada.envelope import seal
from simulators.flexscada import Q5, cli
from simulators.flexscada.packing import pack_row
from simulators.site import Site
from tests.common import until
from tests.protocols.flexscada.common import VECTORS


@pytest.mark.parametrize("name", ["queued_rows", "old_shape_backlog", "msb_first"])
def test_rows_are_packed_byte_for_byte(name):
    uploads = VECTORS["measurement_uploads"] + VECTORS["alternative_readings"]
    (case,) = (case for case in uploads if case["name"] == name)
    packed = b"".join(
        pack_row(
            row["timestamp"], row["values"].values(), msb_first=name == "msb_first"
        )
        for row in case["rows"]
    )
    assert bytes.fromhex(case["plaintext_hex"])[25:].startswith(packed)


def test_pulse_inverts_the_relay_for_five_seconds():
    now = [1_780_000_000]
    device = Q5(clock=lambda: now[0])
    reply = {"commands": [{"cmd": "pulse_relay", "ch": 2, "id": 256}]}
    device.take_answer(200, seal(device.key, json.dumps(reply).encode()))
    assert not device.state()["relays"]["2"]
    now[0] += 5
    assert device.state()["relays"]["2"]


async def test_command_line(socket_enabled):
    command = {"cmd": "set_relay", "ch": 1, "state": 1, "id": 1}
    sizes = []

    async def receive(request):
        sizes.append(len(await request.read()))
        if len(sizes) == 1:
            return web.Response(status=503)
        text = json.dumps({"commands": [command] if len(sizes) == 2 else []})
        return web.Response(body=seal(Q5().key, text.encode()))

    app = web.Application()
    app.router.add_post("/Q5/m", receive)
    parser, status_port = argparse.ArgumentParser(), unused_port()
    cli.add_arguments(parser)
    flags = f"--upload-interval 1 --backlog-hours 2 --status-port {status_port}"
    async with TestServer(app) as server:
        arguments = parser.parse_args(
            flags.split(), argparse.Namespace(port=server.port)
        )
        async with cli.running(arguments, Site()):
            await until(lambda: len(sizes) >= 3)
            url = f"http://127.0.0.1:{status_port}/state"
            async with aiohttp.request("GET", url) as response:
                state = await response.json()

    assert sizes[1] >= sizes[0] > 720 * 50 > sizes[2]
    assert (state["relays"]["1"], state["commands"]) == (True, [command])
    assert state["feeds"] == [0, 0]
    assert state["queued_rows"] < 720
