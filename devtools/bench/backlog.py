"""A FlexSCADA device comes back with a backlog."""

from collections.abc import Iterator
from itertools import count
from statistics import median
import time
from typing import NamedTuple

from custom_components.wattlink.history.model import hour_of
from simulators.flexscada import Q5

from .home import ProbedHome
from .probe.stalls import Stall
from .q5 import PASSPHRASE, Enrolled, enrol

_UIDS: Iterator[int] = count(1_710_000_000)


class Backlog:
    """Rows up to now. They are slow to make, so one set goes to many devices."""

    def __init__(self, rows: int) -> None:
        self.until = int(time.time())
        self.source = Q5(clock=lambda: self.until)
        self.source.start_with_backlog(
            rows * int(self.source.config["measurement_interval"])
        )


class BacklogFigures(NamedTuple):
    """Median seconds from the POST to the 200, for each backlog."""

    seconds: list[float]
    stall: Stall


class _Upload:
    """One backlog from a new device, since rows that are known cost less."""

    def __init__(self, backlog: Backlog, enrolled: Enrolled) -> None:
        self._backlog = backlog
        self._enrolled = enrolled
        enrolled.device.queue = list(backlog.source.queue)
        self._body = enrolled.device.measurement_body()
        self.seconds = 0.0

    async def send(self) -> None:
        start = time.monotonic()
        await self._enrolled.post("/Q5/m", self._body)
        self.seconds = time.monotonic() - start
        self._enrolled.require_rows(len(self._enrolled.device.queue))

    async def send_and_wait(self) -> None:
        await self.send()
        await self.wait()

    async def wait(self) -> None:
        await self._enrolled.wait_until_recorded(hour_of(self._backlog.until))

    async def check(self) -> None:
        until = hour_of(self._backlog.until)
        await self._enrolled.require_energy(self._backlog.source, until)


async def _prepare(home: ProbedHome, backlog: Backlog) -> _Upload:
    return _Upload(backlog, await enrol(home, Q5(next(_UIDS), PASSPHRASE)))


async def measure(
    home: ProbedHome, backlogs: list[Backlog], rounds: int
) -> BacklogFigures:
    """Send the backlogs in turn, each once the one before is in the statistics."""
    seconds: list[list[float]] = [[] for _ in backlogs]
    stalls = []
    for _ in range(rounds):
        for backlog, times in zip(backlogs, seconds, strict=True):
            upload = await _prepare(home, backlog)
            stalls.append(await home.stall_during(upload.send_and_wait()))
            times.append(upload.seconds)
            await upload.check()
    return BacklogFigures([median(times) for times in seconds], max(stalls))


async def measure_memory(home: ProbedHome, backlog: Backlog) -> int:
    """Return the peak from the POST to the 200, in bytes."""
    upload = await _prepare(home, backlog)
    peak = await home.memory_during(upload.send())
    await upload.wait()
    return peak
