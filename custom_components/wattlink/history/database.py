"""The recorder's statistics tables, as the rest of the package needs them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
import threading
from typing import Literal

from homeassistant.components.recorder.db_schema import Statistics, StatisticsMeta
from homeassistant.components.recorder.models import StatisticData, StatisticMetaData
from homeassistant.components.recorder.statistics import (
    StatisticsRow,
    async_add_external_statistics,
    get_last_statistics,
    statistics_during_period,
)
from homeassistant.components.recorder.tasks import SynchronizeTask
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.recorder import get_instance, session_scope
from homeassistant.util import dt as dt_util
from sqlalchemy import select

from .pacing import give_way

type Field = Literal["change", "last_reset", "max", "mean", "min", "state", "sum"]


class NotRecordedError(Exception):
    """The recorder did not store what it was given; its own log says why."""


@dataclass(frozen=True)
class _PacedRows:
    """Rows that make the recorder's thread give way to the event loop."""

    rows: Sequence[StatisticData]
    loop_thread: int

    def __iter__(self) -> Iterator[StatisticData]:
        # The loop reads them too, to check them.
        may_block = threading.get_ident() != self.loop_thread
        for row in self.rows:
            if may_block:
                give_way()
            yield row


@callback
def async_queue_rows(
    hass: HomeAssistant, metadata: StatisticMetaData, rows: Sequence[StatisticData]
) -> None:
    """Have the recorder add or replace rows, in one transaction."""
    async_add_external_statistics(hass, metadata, _PacedRows(rows, hass.loop_thread_id))


async def async_settle(hass: HomeAssistant) -> None:
    """Wait until the recorder has done all that was queued so far.

    Its own `async_block_till_done` returns early while the last task still runs.
    """
    done = hass.loop.create_future()
    get_instance(hass).queue_task(SynchronizeTask(done))
    await done


async def async_read_rows(
    hass: HomeAssistant, statistic_id: str, start: int, end: int | None, *fields: Field
) -> Sequence[StatisticsRow]:
    """Return a statistic's hourly rows, oldest first."""
    found = await get_instance(hass).async_add_executor_job(
        statistics_during_period,
        hass,
        dt_util.utc_from_timestamp(start),
        None if end is None else dt_util.utc_from_timestamp(end),
        {statistic_id},
        "hour",
        None,
        set(fields),
    )
    return found.get(statistic_id, [])


async def async_read_field(
    hass: HomeAssistant, statistic_id: str, start: int, end: int | None, field: Field
) -> dict[int, float]:
    """Return one field by hour, for the hours that have it."""
    return {
        int(row["start"]): value
        for row in await async_read_rows(hass, statistic_id, start, end, field)
        if (value := row.get(field)) is not None
    }


async def async_read_last_row(
    hass: HomeAssistant, statistic_id: str
) -> StatisticsRow | None:
    """Return a statistic's newest row with its sum."""
    found = await get_instance(hass).async_add_executor_job(
        get_last_statistics, hass, 1, statistic_id, False, {"sum"}
    )
    return found[statistic_id][0] if found else None


async def async_find_next_hour(
    hass: HomeAssistant, statistic_id: str, start: int
) -> int | None:
    """Return the first hour from `start` on that has a row.

    The recorder's own functions could tell only by reading all later rows.
    """

    def find() -> int | None:
        with session_scope(hass=hass, read_only=True) as session:
            hour = session.scalar(
                select(Statistics.start_ts)
                .join(StatisticsMeta)
                .where(StatisticsMeta.statistic_id == statistic_id)
                .where(Statistics.start_ts >= start)
                .order_by(Statistics.start_ts)
                .limit(1)
            )
        return None if hour is None else int(hour)

    return await get_instance(hass).async_add_executor_job(find)
