"""Takes pushed rows into the journal, and finished hours from there to statistics."""

from pathlib import Path
from typing import Any, Final, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import STORAGE_DIR
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from .database import async_read_last_row
from .journal import DueHour, Journal
from .model import HOUR, EnergySeries, MeasurementSeries, Samples, this_hour
from .worker import Worker
from .writer import Summary

_HOURS_PER_WRITE: Final = 240
_WATT_SECONDS_PER_KWH: Final = 1000 * HOUR


def journal_of(hass: HomeAssistant, entry: ConfigEntry[Any]) -> Journal:
    """Return an entry's journal, not yet opened."""
    name = f"{DOMAIN}.journal.{entry.entry_id}.db"
    return Journal(Path(hass.config.path(STORAGE_DIR, name)))


class JournalWorker(Worker):
    """Serves a device that pushes. For any other there is no file and nothing to do."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry[Any]) -> None:
        super().__init__(hass, entry)
        self._journal = journal_of(hass, entry)
        self._blocking = hass.async_add_executor_job

    async def async_record(self, samples: Samples) -> None:
        """Return once the rows would survive a kill, or raise JournalError."""
        earliest = await self._blocking(self._journal.add, samples, _now())
        if earliest is not None and earliest < this_hour():
            self.async_wake()

    async def async_close(self) -> None:
        """Close the file, after any write that is under way."""
        await self._blocking(self._journal.close)

    @override
    async def _async_prepare(self) -> None:
        if not await self._blocking(self._journal.exists):
            return
        # The database may have been restored, replaced or cut short by a power failure.
        newest = 0
        for series in await self._blocking(self._journal.series):
            if last := await async_read_last_row(self._hass, series.statistic_id):
                newest = max(newest, int(last["start"]))
            if isinstance(series, EnergySeries):
                await self._writer.async_price_the_past(series)
        await self._blocking(self._journal.mark_due, newest)

    @override
    async def _async_work(self) -> None:
        if not await self._blocking(self._journal.exists):
            return
        while due := await self._blocking(
            self._journal.due, this_hour(), _HOURS_PER_WRITE
        ):
            for series in await self._blocking(self._journal.series):
                if isinstance(series, EnergySeries):
                    await self._writer.async_write_energy(series, _kwh(series, due))
                else:
                    await self._writer.async_write_measurement(
                        series, _summaries(series, due)
                    )
            await self._blocking(self._journal.mark_recorded, due, _now())


def _now() -> float:
    return dt_util.utcnow().timestamp()


def _kwh(series: EnergySeries, due: list[DueHour]) -> dict[int, float]:
    return {
        hour: tally.watt_seconds[series.key] / _WATT_SECONDS_PER_KWH
        for hour, _, tally in due
        if series.key in tally.watt_seconds
    }


def _summaries(series: MeasurementSeries, due: list[DueHour]) -> dict[int, Summary]:
    summaries = {}
    for hour, _, tally in due:
        if figures := tally.measurements.get(series.key):
            seconds, area, lowest, highest = figures
            summaries[hour] = Summary(area / seconds, lowest, highest)
    return summaries
