"""Puts rows in real time, when more than one clock may have stamped them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Final, NamedTuple

ON_TIME_WITHIN: Final = 120


class Window(NamedTuple):
    """A clock's offset, and the real times between which the device went by it."""

    offset: int
    after: int
    until: int


class Placement(NamedTuple):
    """The clock of an upload, and those to try for rows that do not fit it."""

    current: Window | None = None
    earlier: tuple[Window, ...] = ()

    def place(self, timestamps: Sequence[int]) -> dict[int, int]:
        """Return the real time of each row that has one, by index, oldest first."""
        all_windows = (self.current, *self.earlier) if self.current else self.earlier
        first_current = _last_step_back(timestamps)
        times: dict[int, int] = {}
        for index, timestamp in enumerate(timestamps):
            windows = self.earlier if index < first_current else all_windows
            for offset, after, until in windows:
                if after < timestamp + offset <= until:
                    times[index] = timestamp + offset
                    break
        # Sorting would copy a whole backlog, and holds the GIL while it runs.
        if all(before <= after for before, after in pairwise(times.values())):
            return times
        return {index: times[index] for index in sorted(times, key=times.__getitem__)}


def _last_step_back(timestamps: Sequence[int]) -> int:
    """Return the first row after the clock fell back, or 0 if the order shows none."""
    steps = [
        index
        for index, (before, after) in enumerate(pairwise(timestamps), start=1)
        if after < before - ON_TIME_WITHIN
    ]
    oldest_first = 4 * len(steps) < len(timestamps)
    return steps[-1] if steps and oldest_first else 0
