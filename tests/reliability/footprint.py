"""What this process holds: tasks, timers, listeners, descriptors, threads, memory."""

import asyncio
from contextlib import contextmanager
from functools import partial
import gc
from pathlib import Path
import sys
import threading
from typing import NamedTuple
from unittest.mock import Mock

# Pools add workers on demand, up to a limit of their own.
_POOLS = ("asyncio_", "SyncWorker", "DbWorker", "ImportExecutor")


class Footprint(NamedTuple):
    tasks: int
    timers: int
    listeners: int
    sockets: int
    files: int
    threads: int
    objects: int
    kilobytes: int

    def growth_since(self, earlier):
        return {
            name: now - then
            for name, now, then in zip(self._fields, self, earlier, strict=True)
            if now > then
        }


@contextmanager
def measuring(hass):
    """Yield the function that takes a footprint."""
    mocks = [o for o in gc.get_objects() if issubclass(type(o), Mock)]
    # This spares each measurement the million objects that imports have made.
    gc.freeze()
    try:
        yield partial(_footprint, hass, mocks)
    finally:
        gc.unfreeze()


def _footprint(hass, mocks):
    # Those of the test plugin keep every call, such as each to the recorder.
    for mock in mocks:
        mock.reset_mock()
    gc.collect()
    descriptors = [
        str(link.readlink())
        for link in list(Path("/proc/self/fd").iterdir())
        if link.is_symlink()
    ]
    return Footprint(
        tasks=len(asyncio.all_tasks()),
        timers=sum(not timer.cancelled() for timer in hass.loop._scheduled),  # noqa: SLF001
        listeners=sum(hass.bus.async_listeners().values()),
        sockets=sum(target.startswith("socket:") for target in descriptors),
        # Those of the recorder's pool come with its threads.
        files=sum(t.startswith("/") and "pytest.db" not in t for t in descriptors),
        threads=sum(not t.name.startswith(_POOLS) for t in threading.enumerate()),
        objects=sys.getallocatedblocks(),
        kilobytes=_bytes_held() // 1024,
    )


def _bytes_held():
    """Add up containers and their contents: a growing buffer is still one object."""
    containers = gc.get_objects()
    held = {id(each): each for each in containers + gc.get_referents(*containers)}
    return sum(map(sys.getsizeof, held.values()))
