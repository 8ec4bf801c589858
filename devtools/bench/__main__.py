"""Measure Wattlink's speed beside its peers. Fails if any value is wrong."""

import argparse
import asyncio
from collections.abc import Sequence
import json
from pathlib import Path
import socket
import sys
from tempfile import TemporaryDirectory

from .checks import DisagreementError
from .figures import HEADING
from .run import run
from .sizes import FULL, KEYS_ONLY, SMALL, Sizes


async def _print_json(directory: Path, sizes: Sizes) -> None:
    figures = run(directory, sizes, keys_only=True)
    print(json.dumps({each.name: round(each.value, 2) async for each in figures}))


async def _print_table(directory: Path, sizes: Sizes) -> None:
    print(HEADING, flush=True)
    async for figure in run(directory, sizes, keys_only=False):
        print(figure.line, flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__)
    parser.add_argument(
        "--json", action="store_true", help="only the figures that have a target"
    )
    parser.add_argument(
        "--small", action="store_true", help="tiny sizes, to try the benchmark itself"
    )
    options = parser.parse_args(arguments)
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        parser.error("this boots Home Assistant, so run it under scripts/isolated")

    report, sizes = (_print_json, KEYS_ONLY) if options.json else (_print_table, FULL)
    with TemporaryDirectory(prefix="wattlink-bench-") as directory:
        try:
            asyncio.run(report(Path(directory), SMALL if options.small else sizes))
        except DisagreementError as error:
            sys.exit(f"bench: the values disagree: {error}")


if __name__ == "__main__":
    main()
