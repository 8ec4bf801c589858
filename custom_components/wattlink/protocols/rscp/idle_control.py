"""Reading and editing idle periods without ever losing one."""

import asyncio
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Final

from . import writing
from .connection import Connection
from .errors import OvernightPeriodError, UnknownPeriodError, UnreadableError
from .idle_periods import (
    IdlePeriod,
    encode_daily,
    encode_listed,
    morning_name,
    parse_daily,
    parse_listed,
)
from .items import Item
from .replies import Replies
from .requests import Request, ask_each, ask_with
from .tags import Tag
from .writing import check_accepted, confirm, send_once

_READ: Final = Request(
    ask_each(
        Tag.EMS_GET_IDLE_PERIODS_2,
        Tag.EMS_GET_IDLE_PERIODS,
        Tag.EMS_IDLE_PERIOD_CHANGE_MARKER,
        Tag.EMS_GET_IDLE_PERIODS_ENABLE,
    )
)


@dataclass(frozen=True, slots=True)
class Schedule:
    """A unit's idle periods and their main switch."""

    enabled: bool | None
    periods: Sequence[IdlePeriod]
    entries: Sequence[Item] | None
    """Newer firmware's list as it came, to be written back; None on older firmware."""


class IdleControl:
    """On newer firmware a write replaces the whole list, and a read may come empty."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._lock = asyncio.Lock()
        self._has_list = False
        self._markers_with_entries: set[int] = set()

    async def read(self) -> Schedule:
        """Return the periods. An empty list is believed only if all else agrees."""
        for pause in writing.SETTLE_PAUSES[:-1]:
            await asyncio.sleep(pause)
            replies = await self._connection.read(_READ)
            schedule = self._parse(replies)
            if schedule is not None and schedule.entries != ():
                return schedule
        if (
            schedule is None
            or any(period.active for period in parse_daily(replies))
            or replies.integer(Tag.EMS_IDLE_PERIOD_CHANGE_MARKER)
            in self._markers_with_entries
        ):
            raise UnreadableError("the unit does not give its idle periods")
        return schedule

    async def edit(
        self, periods: Sequence[IdlePeriod], remove: Collection[str] = ()
    ) -> Schedule:
        """Add or replace periods and remove others by name; return what there was."""
        async with self._lock:
            schedule = await self.read()
            names = {period.name for period in schedule.periods}
            for name in remove:
                if name not in names:
                    raise UnknownPeriodError(name)
            if schedule.entries is None:
                await self._edit_daily(schedule.periods, periods, remove)
            else:
                await self._edit_list(schedule.entries, periods, remove)
            return schedule

    def _parse(self, replies: Replies) -> Schedule | None:
        enabled = replies.flag(Tag.EMS_GET_IDLE_PERIODS_ENABLE)
        if replies.has_container(Tag.EMS_GET_IDLE_PERIODS_2):
            self._has_list = True
            entries = tuple(replies.child(Tag.EMS_GET_IDLE_PERIODS_2).items)
            marker = replies.integer(Tag.EMS_IDLE_PERIOD_CHANGE_MARKER)
            if entries and marker is not None:
                self._markers_with_entries = {marker}
            return Schedule(enabled, _periods(entries), entries)
        # An older write deletes entries from the list, so be sure there is no list.
        is_older = not self._has_list and (
            replies.lacks(Tag.EMS_GET_IDLE_PERIODS_2)
            or replies.error(Tag.EMS_GET_IDLE_PERIODS_2) is None
        )
        if is_older and replies.has_container(Tag.EMS_GET_IDLE_PERIODS):
            return Schedule(enabled, parse_daily(replies), None)
        return None

    async def _read_once(self) -> Schedule | None:
        return self._parse(await self._connection.read(_READ))

    async def _edit_daily(
        self,
        present: Sequence[IdlePeriod],
        periods: Sequence[IdlePeriod],
        remove: Collection[str],
    ) -> None:
        slots = {
            (period.blocks, period.days): replace(period, active=False)
            for period in present
            if period.name in remove
        }
        for period in periods:
            halves = period.split_at_midnight()
            if len(halves) > 1:
                raise OvernightPeriodError("the unit holds one period a day")
            for half in halves:
                for day in sorted(half.days):
                    days = frozenset({day})
                    slots[half.blocks, days] = replace(half, days=days)
        if changes := [period for period in slots.values() if period not in present]:
            await self._send(
                Tag.EMS_SET_IDLE_PERIODS, [encode_daily(p) for p in changes]
            )
            await confirm(
                self._read_once,
                lambda new: new is not None and set(changes) <= set(new.periods),
            )

    async def _edit_list(
        self,
        present: Sequence[Item],
        periods: Sequence[IdlePeriod],
        remove: Collection[str],
    ) -> None:
        entries = _without(present, remove)
        untouched = _periods(entries)
        for period in periods:
            name = period.name or _name_for(period, untouched, _periods(entries))
            untouched = [other for other in untouched if other.name != name]
            halves = replace(period, name=name).split_at_midnight()
            entries = _without(entries, [name]) + [
                encode_listed(half) for half in halves
            ]
        if _content(entries) != _content(present):
            await self._send(Tag.EMS_SET_IDLE_PERIODS_2, entries)
            if not entries:
                self._markers_with_entries.clear()
            await confirm(
                self._read_once,
                lambda new: (
                    new is not None and _content(new.entries or ()) == _content(entries)
                ),
            )

    async def _send(self, reply: Tag, entries: Sequence[Item]) -> None:
        check_accepted(
            await send_once(self._connection, ask_with(reply, *entries)), reply
        )


def _periods(entries: Sequence[Item]) -> list[IdlePeriod]:
    return [period for entry in entries if (period := parse_listed(entry))]


def _content(entries: Sequence[Item]) -> Counter[tuple[str | None, IdlePeriod]]:
    return Counter((period.name, period) for period in _periods(entries))


def _without(entries: Sequence[Item], names: Collection[str]) -> list[Item]:
    """Drop periods by name, with their mornings. What is not understood stays."""
    gone = {*names, *map(morning_name, names)}
    return [
        entry
        for entry in entries
        if (period := parse_listed(entry)) is None or period.name not in gone
    ]


def _name_for(
    period: IdlePeriod, replaceable: Sequence[IdlePeriod], taken: Sequence[IdlePeriod]
) -> str:
    """Name a period after the one that it plainly replaces, or else afresh."""
    names = Counter(other.name for other in taken)
    for other in replaceable:
        if (
            other.name is not None
            and names[other.name] == 1
            and (other.blocks, other.days, other.start)
            == (period.blocks, period.days, period.start)
        ):
            return other.name
    return next(
        name for number in count(1) if (name := f"Period {number}") not in names
    )
