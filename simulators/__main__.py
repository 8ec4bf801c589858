"""Run one simulator: `python -m simulators KIND --port N`."""

import argparse
import asyncio
from importlib import import_module
import signal
import sys
from types import ModuleType
from zoneinfo import ZoneInfo

from .site import Site

KINDS = ("e3dc", "sma", "flexscada", "sensus")


async def _serve(cli: ModuleType, arguments: argparse.Namespace) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    site = Site(arguments.latitude, arguments.longitude, arguments.time_zone)
    async with cli.running(arguments, site) as banner:
        print(banner, flush=True)
        await stop.wait()


def main() -> None:
    """Hand over to the kind's `cli` module.

    That has `add_arguments(parser)` and an async context manager
    `running(arguments, site)`, which yields a line to print once it is ready.
    """
    chooser = argparse.ArgumentParser(prog="python -m simulators")
    chooser.add_argument("kind", choices=KINDS)
    kind = chooser.parse_args(sys.argv[1:2]).kind
    cli = import_module(f"{__package__}.{kind}.cli")

    parser = argparse.ArgumentParser(f"{chooser.prog} {kind}", description=cli.__doc__)
    parser.add_argument("--port", type=int, required=True, help="on 127.0.0.1")
    parser.add_argument("--latitude", type=float, default=Site().latitude)
    parser.add_argument("--longitude", type=float, default=Site().longitude)
    parser.add_argument("--time-zone", type=ZoneInfo, default=Site().zone)
    cli.add_arguments(parser)
    asyncio.run(_serve(cli, parser.parse_args(sys.argv[2:])))


if __name__ == "__main__":
    main()
