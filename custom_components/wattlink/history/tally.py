"""Pushed rows, added up by hour."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, groupby
import math
from operator import itemgetter
from typing import Final

from .model import HOUR, Column, Samples, hour_of, split_by_hour

_EARLIEST: Final = (
    1420070400  # 2015: an older row comes from a clock that was never set.
)
_CLOCK_TOLERANCE: Final = 300

type _Part = tuple[int, int, Sequence[float | None]]
"""An hour, the seconds of a row that lie in it, and the row's values."""


@dataclass(slots=True)
class HourTally:
    """All that is kept of one hour's rows."""

    seen: int = 0
    """Bit n is set once the row stamped n seconds into the hour was counted."""
    watt_seconds: dict[str, float] = field(default_factory=dict)
    measurements: dict[str, list[float]] = field(default_factory=dict)
    """Seconds, the sum of value times seconds, the lowest and the highest."""

    def add(self, columns: Sequence[Column], parts: Iterable[_Part]) -> None:
        """Count parts of rows. A column at a time is far quicker than a row."""
        _, durations, rows = zip(*parts, strict=True)
        for column, values in zip(columns, zip(*rows, strict=True), strict=True):
            known = [value is not None and math.isfinite(value) for value in values]
            if any(known):
                self._add_column(
                    column,
                    list(compress(values, known)),
                    list(compress(durations, known)),
                )

    def _add_column(
        self, column: Column, values: list[float], seconds: list[int]
    ) -> None:
        for series, sign in ((column.positive_energy, 1), (column.negative_energy, -1)):
            if series is not None:
                area = math.sumprod([max(sign * watts, 0) for watts in values], seconds)
                before = self.watt_seconds.get(series.key, 0)
                self.watt_seconds[series.key] = before + area
        if column.measurement is not None:
            figures = self.measurements.setdefault(
                column.measurement.key, [0, 0, values[0], values[0]]
            )
            figures[0] += sum(seconds)
            figures[1] += math.sumprod(values, seconds)
            figures[2] = min(figures[2], *values)
            figures[3] = max(figures[3], *values)


def tally(
    samples: Samples,
    load: Callable[[int], HourTally],
    *,
    previous: int,
    not_before: int,
    now: float,
) -> dict[int, HourTally]:
    """Add the rows that are new to their hours, and return the hours that changed.

    `previous` is the timestamp of the newest row counted so far.
    """
    hours: dict[int, HourTally] = {}
    changed: set[int] = set()

    def hour_tally(hour: int) -> HourTally:
        if hour not in hours:
            hours[hour] = load(hour)
        return hours[hour]

    def new_parts(previous: int) -> Iterator[_Part]:
        earliest = max(_EARLIEST, not_before + samples.seconds)
        for timestamp, values in samples.rows:
            if not earliest <= timestamp <= now + _CLOCK_TOLERANCE:
                continue
            # Following the real spacing keeps jitter and extra rows from adding or
            # losing energy. A longer pause is a time with no data.
            gap, previous = timestamp - previous, timestamp
            seconds = gap if 0 < gap <= samples.seconds * 1.5 else samples.seconds

            own_hour, bit = hour_of(timestamp), 1 << timestamp % HOUR
            if hour_tally(own_hour).seen & bit:
                continue
            hours[own_hour].seen |= bit
            changed.add(own_hour)
            for hour, start, end in split_by_hour(timestamp - seconds, timestamp):
                yield hour, end - start, values

    for hour, parts in groupby(new_parts(previous), itemgetter(0)):
        hour_tally(hour).add(samples.columns, parts)
        changed.add(hour)
    return {hour: hours[hour] for hour in changed}
