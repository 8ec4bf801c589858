"""Pushed rows, added up by hour."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
import math
from typing import Final

from .model import HOUR, Column, Samples, hour_of, split_by_hour

_EARLIEST: Final = (
    1420070400  # 2015: an older row comes from a clock that was never set.
)
_CLOCK_TOLERANCE: Final = 300


@dataclass(slots=True)
class HourTally:
    """All that is kept of one hour's rows."""

    seen: int = 0
    """Bit n is set once the row stamped n seconds into the hour was counted."""
    watt_seconds: dict[str, float] = field(default_factory=dict)
    measurements: dict[str, list[float]] = field(default_factory=dict)
    """Seconds, the sum of value times seconds, the lowest and the highest."""

    def add(
        self, columns: Sequence[Column], values: Sequence[float | None], seconds: int
    ) -> None:
        """Count the part of a row that lies in this hour."""
        energy = self.watt_seconds
        for (measurement, positive, negative), value in zip(
            columns, values, strict=True
        ):
            if value is None or not math.isfinite(value):
                continue
            area = value * seconds
            if positive is not None:
                energy[positive.key] = energy.get(positive.key, 0) + max(area, 0)
            if negative is not None:
                energy[negative.key] = energy.get(negative.key, 0) + max(-area, 0)
            if measurement is None:
                continue
            if (figures := self.measurements.get(measurement.key)) is None:
                figures = self.measurements[measurement.key] = [0, 0, value, value]
            figures[0] += seconds
            figures[1] += area
            figures[2] = min(figures[2], value)
            figures[3] = max(figures[3], value)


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
            hour_tally(hour).add(samples.columns, values, end - start)
            changed.add(hour)
    return {hour: hours[hour] for hour in changed}
