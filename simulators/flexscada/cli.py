"""A FlexSCADA Q5 that uploads to Home Assistant on 127.0.0.1, at the given port."""

import argparse
import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import fields

from aiohttp import web

from ..site import Site
from .device import Q5, Faults
from .station import default_config
from .uplink import Uplink

_LONGEST_MEASUREMENT_INTERVAL = 10


def _seconds(text: str) -> int:
    return max(round(float(text)), 1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of this simulator."""
    parser.add_argument("--uid", type=int, default=1700000001)
    parser.add_argument("--password", default="demo-passphrase")
    parser.add_argument("--upload-interval", type=_seconds, default=10, metavar="S")
    parser.add_argument(
        "--measurement-interval",
        type=_seconds,
        metavar="S",
        help="by default the upload interval, but 10 at most, and 10 with a backlog",
    )
    parser.add_argument(
        "--backlog-hours", type=float, default=0, help="rows already queued at start"
    )
    parser.add_argument("--status-port", type=int, help="serves GET /state as JSON")
    parser.add_argument(
        "--clock-error", type=int, default=0, metavar="S", help="positive is ahead"
    )
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        choices=[fault.name for fault in fields(Faults)],
    )


@asynccontextmanager
async def running(arguments: argparse.Namespace, site: Site) -> AsyncIterator[str]:
    """Upload until the context is left."""
    interval = arguments.measurement_interval or _LONGEST_MEASUREMENT_INTERVAL
    if not (arguments.measurement_interval or arguments.backlog_hours):
        interval = min(interval, arguments.upload_interval)
    config = default_config(arguments.upload_interval, interval)
    device = Q5(arguments.uid, arguments.password, config=config, site=site)
    device.clock_error = arguments.clock_error
    device.faults = Faults(**dict.fromkeys(arguments.fault, True))
    device.start_with_backlog(max(round(arguments.backlog_hours * 3600), interval))

    async def state(_request: web.Request) -> web.Response:
        return web.json_response(device.state())

    status_server = web.Application()
    status_server.router.add_get("/state", state)
    runner = web.AppRunner(status_server)
    await runner.setup()
    uploads = asyncio.create_task(_keep_uploading(Uplink(device, arguments.port)))
    try:
        if arguments.status_port is not None:
            await web.TCPSite(runner, "127.0.0.1", arguments.status_port).start()
        yield f"FlexSCADA Q5 {device.uid} uploads to 127.0.0.1:{arguments.port}"
    finally:
        uploads.cancel()
        with suppress(asyncio.CancelledError):
            await uploads
        await runner.cleanup()


async def _keep_uploading(uplink: Uplink) -> None:
    while True:
        await uplink.sync()
        await asyncio.sleep(int(uplink.device.config["upload_interval"]))
