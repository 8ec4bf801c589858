"""The E3/DC and SMA simulators in a process of their own, with the clock stopped.

So every poll has the same answer, and the figures do not depend on the time of day.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path
import sys
from typing import Any

import aiohttp
from aiohttp import web

from simulators.e3dc import Simulator
from simulators.site import Site
from simulators.sma.inverter import Inverter, Night
from simulators.sma.plants import lone

from .. import REPOSITORY
from ..process import Process, free_port
from ..waiting import eventually

_SUMMER_MORNING = datetime(2026, 6, 10, 8, 30, tzinfo=UTC).timestamp()


class Stilled:
    """The way to that process."""

    def __init__(self, port: int) -> None:
        self._url = f"http://127.0.0.1:{port}/"

    async def status(self) -> Any:
        """Return its ports, what it has counted and what the inverter produces."""
        async with aiohttp.request("GET", self._url) as response:
            return await response.json()


@asynccontextmanager
async def stilled_simulators(directory: Path) -> AsyncIterator[Stilled]:
    """Run the process."""
    port = free_port()
    process = Process(
        [sys.executable, "-m", __name__, str(port)],
        log=directory / "stilled.out",
        cwd=REPOSITORY,
    )

    async def is_ready() -> bool:
        process.check()
        return "ready" in process.output

    try:
        await eventually(is_ready, "the simulators")
        yield Stilled(port)
    finally:
        process.stop()


async def _serve(port: int) -> None:
    unit = Simulator(clock=lambda: _SUMMER_MORNING)
    bridge = lone(Site(), Night.RADIO_ON)
    (inverter,) = bridge.nodes
    assert isinstance(inverter, Inverter)
    inverter.now = lambda: _SUMMER_MORNING
    produced = {
        "ac_power": inverter.watts(),
        "total_yield": int(inverter.total_watt_hours(_SUMMER_MORNING)),
    }

    async def status(_request: web.Request) -> web.Response:
        return web.json_response(
            {
                "e3dc_port": unit.port,
                "e3dc_round_trips": unit.round_trips,
                "sma_port": bridge.port,
                "sma_requests": len(bridge.requests),
                "sma_values": produced,
            }
        )

    application = web.Application()
    application.router.add_get("/", status)
    runner = web.AppRunner(application)
    await runner.setup()
    async with unit, bridge:
        await web.TCPSite(runner, "127.0.0.1", port).start()
        print("ready", flush=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve(int(sys.argv[1])))
