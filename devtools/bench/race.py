"""Two sides do the same work in turn."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from statistics import median
import time
from typing import Any, NamedTuple

from .checks import require_equal

_ATTEMPTS = 20


class Times(NamedTuple):
    """Median CPU seconds."""

    ours: float
    theirs: float

    @property
    def speedup(self) -> float:
        """How many times as fast ours is."""
        return self.theirs / self.ours


@dataclass(frozen=True)
class Side:
    """Work that is timed, and how to name the values in its result, which is not."""

    work: Callable[[], Awaitable[Any]]
    values: Callable[[Any], Mapping[str, object]]
    connection: Callable[[], object] = lambda: None

    async def run(self) -> tuple[float, Mapping[str, object]]:
        """Return the CPU time, user and system, and the values."""
        # pye3dc logs in again whenever a reply's checksum ends in a zero byte.
        for _ in range(_ATTEMPTS):
            connection = self.connection()
            start = time.process_time()
            result = await self.work()
            seconds = time.process_time() - start
            if self.connection() is connection:
                return seconds, self.values(result)
        raise ConnectionError("the connection is never kept for a whole poll")


async def race(what: str, ours: Side, theirs: Side, rounds: int) -> Times:
    """Time both after a round to warm up, and compare their values in every round."""
    our_times, their_times = [], []
    for _ in range(1 + rounds):
        our_time, our_values = await ours.run()
        their_time, their_values = await theirs.run()
        require_equal(what, our_values, their_values)
        our_times.append(our_time)
        their_times.append(their_time)
    return Times(median(our_times[1:]), median(their_times[1:]))
