"""What devices hand to the history. Times are seconds since 1970, UTC."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Final, NamedTuple, Protocol

from homeassistant.util import dt as dt_util, slugify

from ..const import DOMAIN

HOUR: Final = 3600
DAY: Final = 24 * HOUR


def hour_of(instant: float) -> int:
    """Return the start of the UTC hour that holds an instant."""
    return int(instant // HOUR * HOUR)


def this_hour() -> int:
    """Return the start of the hour that has not ended yet."""
    return hour_of(dt_util.utcnow().timestamp())


def split_by_hour(start: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Yield each hour that a range touches, with the start and end of its part."""
    for hour in range(hour_of(start), end, HOUR):
        yield hour, max(start, hour), min(end, hour + HOUR)


class Tariff(StrEnum):
    """Which price applies. The value ends the id of the money statistic."""

    IMPORT = "cost"
    EXPORT = "compensation"


@dataclass(frozen=True, kw_only=True)
class Series:
    """One long-term statistic."""

    serial: str
    key: str
    name_key: str
    """The name is `common.<name_key>` in the translations; "(history)" is added."""
    name_placeholders: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def statistic_id(self) -> str:
        """The id in the recorder."""
        return f"{DOMAIN}:{slugify(f'{self.serial}_{self.key}')}"


@dataclass(frozen=True, kw_only=True)
class EnergySeries(Series):
    """Energy in one direction."""

    tariff: Tariff | None = None
    solar: bool = False
    """A total for more than an hour is shared out by the height of the sun."""


@dataclass(frozen=True, kw_only=True)
class MeasurementSeries(Series):
    """An hourly mean, minimum and maximum."""

    unit: str | None


class EnergySpan(NamedTuple):
    """Energy that flowed between two instants."""

    start: int
    end: int
    watt_hours: float


class ArchiveUnavailableError(Exception):
    """The archive cannot be read now; the same range is asked for again later."""


class Archive(Protocol):
    """A device's own record of past energy."""

    @property
    def series(self) -> Sequence[EnergySeries]:
        """What it records; at least one, all with the same serial."""

    async def async_read(
        self, start: int, end: int
    ) -> Mapping[str, Sequence[EnergySpan]]:
        """Return, by series key, the spans that overlap whole hours `start` to `end`.

        The range is a day at most. Spans do not overlap each other and may reach
        beyond the range. Times with no data have no span.
        """


class Column(NamedTuple):
    """Where one value of each pushed row goes."""

    measurement: MeasurementSeries | None
    positive_energy: EnergySeries | None = None
    """Set on a column of average watts, as is the next."""
    negative_energy: EnergySeries | None = None


@dataclass(frozen=True, kw_only=True)
class Samples:
    """Rows that a device pushed."""

    columns: Sequence[Column]
    seconds: int
    """Each row stands for this long a time, ending at its timestamp."""
    rows: Iterable[tuple[int, Sequence[float | None]]]
    """Timestamp and a value for each column, oldest first. Read off the event loop."""


class JournalError(Exception):
    """Rows could not be put on disk."""
