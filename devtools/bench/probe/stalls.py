"""Finds the longest time for which this process kept its own event loop waiting."""

import asyncio
import ctypes
import gc
import os
import threading
import time
from typing import Any, NamedTuple, Self

_BEAT_SECONDS = 0.001

# Unlike `os`, this keeps the GIL during a call. Letting go of it for each thread's
# file would hand the CPU to a busy thread, and so cause the stalls that we look for.
_LIBC = ctypes.PyDLL(None)


class Stall(NamedTuple):
    """A time between two turns of the loop, in seconds."""

    seconds: float = 0
    on_loop: float = 0
    """How much CPU time the loop's own thread used in it."""
    collecting: float = 0
    """How much went to garbage collection, in any thread."""


class Clocks(NamedTuple):
    """One reading of them all, in seconds."""

    wall: float
    process_cpu: float
    loop_cpu: float
    queued: dict[int, float]
    """By thread: the time spent ready to run, but waiting for a core."""
    stolen: float
    """What the host of a virtual machine took from its cores."""
    wall_when_read: float
    """We may lose the core while reading, and must not count that in the next turn."""


class StallWatch:
    """While entered, asks for a turn every millisecond and notes the longest wait."""

    def __init__(self) -> None:
        self.longest = Stall()
        self._loop = asyncio.get_running_loop()
        self._collecting = 0.0
        self._collecting_since: float | None = None

    def __enter__(self) -> Self:
        """Start watching."""
        gc.callbacks.append(self._on_collection)
        self._before = _read_clocks()
        self._timer = self._loop.call_later(_BEAT_SECONDS, self._beat)
        return self

    def __exit__(self, *exception: object) -> None:
        """Stop, counting the time since the last turn too."""
        self._timer.cancel()
        self._note_turn()
        gc.callbacks.remove(self._on_collection)

    def _beat(self) -> None:
        self._note_turn()
        self._timer = self._loop.call_later(_BEAT_SECONDS, self._beat)

    def _note_turn(self) -> None:
        before, now = self._before, _read_clocks()
        # A thread that has collected gives us our turn before it can tell us so.
        self._end_collection()
        stall = Stall(
            own_share(before, now), now.loop_cpu - before.loop_cpu, self._collecting
        )
        self.longest = max(self.longest, stall)
        self._before, self._collecting = now, 0

    def _on_collection(self, phase: str, _details: dict[str, Any]) -> None:
        if phase == "start":
            self._collecting_since = time.process_time()
        else:
            self._end_collection()

    def _end_collection(self) -> None:
        since, self._collecting_since = self._collecting_since, None
        if since is not None:
            self._collecting += time.process_time() - since


def own_share(before: Clocks, after: Clocks) -> float:
    """Return the time that passed, less what other processes took."""
    passed = after.wall - before.wall_when_read
    queued = {
        thread: seconds - before.queued.get(thread, 0)
        for thread, seconds in after.queued.items()
    }
    # This sees blocking calls too, but takes off too much where threads queue at once.
    unqueued = passed - sum(queued.values()) - (after.stolen - before.stolen)
    busy = min(
        after.process_cpu - before.process_cpu,
        passed - queued[threading.get_native_id()],
    )
    return max(unqueued, busy)


def _read_clocks() -> Clocks:
    return Clocks(
        time.monotonic(),
        time.process_time(),
        time.thread_time(),
        {
            thread.native_id: seconds
            for thread in threading.enumerate()
            if thread.native_id and (seconds := _queued(thread.native_id)) is not None
        },
        _stolen(),
        time.monotonic(),
    )


def _queued(thread: int) -> float | None:
    fields = _read_fields(b"/proc/self/task/%d/schedstat" % thread)
    return int(fields[1]) / 1e9 if fields else None  # It may just have ended.


def _stolen() -> float:
    return int(_read_fields(b"/proc/stat")[8]) / os.sysconf("SC_CLK_TCK")


def _read_fields(path: bytes) -> list[bytes]:
    text = ctypes.create_string_buffer(200)
    if (file := _LIBC.open(path, os.O_RDONLY)) >= 0:
        _LIBC.read(file, text, len(text) - 1)
        _LIBC.close(file)
    return text.value.split()
