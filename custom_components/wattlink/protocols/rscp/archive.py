"""The unit's quarter-hour records, placed in true time.

A day is always read whole, from the unit's midnight. That is the request that other
clients send, and where they disagree about the edges of a range, it is night.
"""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
import math
from statistics import median_low
from typing import Final, NamedTuple

from .clock import QUARTER_HOUR, UnitClock, wall_midnight
from .energy import HIGHEST_POWER, Flow, Period, history_request, parse_flows, span_of
from .errors import UnreadableError
from .items import ErrorCode
from .replies import Replies
from .requests import Request
from .tags import Tag

# A row is said to be mean W. Should it be Wh, the day's sum shows that.
_HOURS_PER_ROW: Final = (0.25, 1.0)
_ROUNDING_WH: Final = 0.5
# A row this many times the next highest is to blame if the rows exceed their sum.
_OUTLIER: Final = 3

type Read = Callable[[Request], Awaitable[Replies]]
type _Row = Mapping[Flow, float]


class Record(NamedTuple):
    """Energy between two instants, in seconds since 1970."""

    start: int
    end: int
    watt_hours: float


@dataclass(frozen=True, slots=True)
class _Table:
    """One reply: the sum in Wh, and rows by their quarter hour from START."""

    total: _Row
    rows: Mapping[int, _Row]


async def read_records(
    read: Read, clock: UnitClock, start: int, end: int, now: float
) -> dict[Flow, list[Record]]:
    """Return the records that overlap a range of true time.

    Raises UnreadableError if the unit fails in any other way than having no data.
    """
    records: dict[Flow, list[Record]] = {flow: [] for flow in Flow}
    on_time = UnitClock(clock.zone)
    start, end, unit_now = start + clock.shift, end + clock.shift, now + clock.error
    day = on_time.day_at(start)
    while on_time.midnight(day) < min(end, unit_now):
        found = await _read_day(read, on_time, day, end, unit_now)
        while found:  # Letting go of each flow keeps the garbage collector idle.
            flow, day_records = found.popitem()
            records[flow] += (
                Record(first - clock.shift, last - clock.shift, watt_hours)
                for first, last, watt_hours in day_records
                if last > start and first < end
            )
        day += timedelta(1)
    return records


async def _read_day(
    read: Read, clock: UnitClock, day: date, wanted_until: int, now: float
) -> dict[Flow, list[Record]]:
    following = day + timedelta(1)
    first, last = clock.midnight(day), clock.midnight(following)
    table = await _read_table(read, wall_midnight(day), span_of(day, following, clock))
    # The loop holds on to the reply until we next wait. Its items and the day's records
    # together would start a garbage collection each day, and in the end a full one.
    await asyncio.sleep(0)
    if not table.rows:
        until = min(last, int(now // QUARTER_HOUR * QUARTER_HOUR))
        return {
            flow: [Record(first, until, watt_hours)]
            for flow, watt_hours in table.total.items()
            if until > first
        }
    slots = await _slots(read, clock, day, table, wanted_until, now)
    # Where the clock goes back, one row may stand for two quarter hours.
    shares = Counter(slots.values())
    records = {
        flow: [
            Record(start, start + QUARTER_HOUR, energy[slot] / shares[slot])
            for start, slot in slots.items()
            if slot in energy and start < now
        ]
        for flow, energy in _energy_by_slot(table, scale=now >= last).items()
    }
    # A flow that only the sum knows of happened while the unit was keeping records.
    filed = [start for start, slot in slots.items() if slot in table.rows]
    for flow, watt_hours in table.total.items():
        if (
            filed
            and now >= last
            and watt_hours
            and {row.get(flow) for row in table.rows.values()} in ({0}, {None})
        ):
            records[flow] = [Record(filed[0], filed[-1] + QUARTER_HOUR, watt_hours)]
    return records


async def _read_table(read: Read, start: int, span: int) -> _Table:
    replies = await read(
        Request([history_request(Period.DAY, start, QUARTER_HOUR, span)])
    )
    error = replies.error(Tag.DB_HISTORY_DATA_DAY)
    if error != ErrorCode.NO_DATA and not replies.has_container(
        Tag.DB_HISTORY_DATA_DAY
    ):
        raise UnreadableError(f"the unit gives no history (error {error})")
    reply = replies.child(Tag.DB_HISTORY_DATA_DAY)
    rows: dict[int, _Row] = {}
    for row in reply.children(Tag.DB_VALUE_CONTAINER):
        index = row.amount(Tag.DB_GRAPH_INDEX)
        # An index can be -1 or a fraction, and one more row may follow the last.
        if index is not None and (slot := int(index + 0.5)) < span // QUARTER_HOUR:
            rows.setdefault(slot, parse_flows(row, HIGHEST_POWER))
    total = parse_flows(reply.child(Tag.DB_SUM_CONTAINER), HIGHEST_POWER * span / 3600)
    # A sum of nothing but zeros is how some units say that they have no record.
    return _Table(total if rows or any(total.values()) else {}, rows)


async def _slots(
    read: Read,
    clock: UnitClock,
    day: date,
    table: _Table,
    wanted_until: int,
    now: float,
) -> dict[int, int]:
    """Return the row for each quarter hour of a day.

    After a clock change, nobody knows whether units number rows by the wall clock or
    by the time that has passed. So a later row is asked for by itself, and looked up.
    """
    starts = range(
        clock.midnight(day), clock.midnight(day + timedelta(1)), QUARTER_HOUR
    )
    by_passed_time = {start: slot for slot, start in enumerate(starts)}
    by_wall_clock = {
        start: (clock.wall_seconds(start) - wall_midnight(day)) // QUARTER_HOUR
        for start in starts
    }
    shares = Counter(by_wall_clock.values())
    doubtful = [
        start
        for start, slot in by_wall_clock.items()
        if slot != by_passed_time[start] or shares[slot] > 1
    ]
    probe = next(
        (start for start in doubtful if shares[by_wall_clock[start]] == 1), None
    )
    if probe is None:
        return by_wall_clock
    if wanted_until <= doubtful[0] or now < probe + QUARTER_HOUR:
        return {
            start: slot for start, slot in by_wall_clock.items() if start < doubtful[0]
        }
    sample = (
        await _read_table(read, clock.wall_seconds(probe), QUARTER_HOUR)
    ).rows.get(0)
    return min(
        (by_wall_clock, by_passed_time),
        key=lambda slots: _difference(sample, table.rows.get(slots[probe])),
    )


def _difference(row: _Row | None, other: _Row | None) -> float:
    if row is None or other is None:
        return 0 if row is other else math.inf
    return sum(abs(value - other.get(flow, 0)) for flow, value in row.items())


def _energy_by_slot(table: _Table, *, scale: bool) -> dict[Flow, dict[int, float]]:
    """Turn rows into Wh. That the sum is Wh is certain, so it has the last word."""
    columns = {
        flow: {slot: row[flow] for slot, row in table.rows.items() if flow in row}
        for flow in Flow
    }
    factors = [
        table.total[flow] / sum(column.values())
        for flow, column in columns.items()
        if table.total.get(flow) and any(column.values())
    ]
    typical = median_low(factors or [0])
    hours = min(_HOURS_PER_ROW, key=lambda hours: abs(hours - typical))
    energy = {}
    for flow, column in columns.items():
        energy[flow] = {slot: value * hours for slot, value in column.items()}
        if column and len(column) == len(table.rows) and flow in table.total:
            energy[flow] = _fitted(energy[flow], table.total[flow], scale=scale)
    return energy


def _fitted(rows: dict[int, float], total: float, *, scale: bool) -> dict[int, float]:
    """Make a flow's rows agree with its sum."""
    excess = sum(rows.values()) - total
    if abs(excess) <= _ROUNDING_WH:
        return rows
    peak = max(rows, key=rows.__getitem__)
    next_highest = max(
        (value for slot, value in rows.items() if slot != peak), default=0
    )
    if excess > 0 and rows[peak] > _OUTLIER * next_highest:
        return rows | {peak: max(0, rows[peak] - excess)}
    # A running day's sum may be ahead of its rows, and one far above them is corrupt.
    if not scale or not 0 < total <= 2 * sum(rows.values()):
        return rows
    factor = total / sum(rows.values())
    return {slot: value * factor for slot, value in rows.items()}
