"""Idle periods as both firmware generations encode them."""

from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Final

from .items import Item, Type, container
from .replies import Replies
from .tags import Tag

WEEKDAYS: Final = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
LAST_MINUTE: Final = 24 * 60 - 1


class Blocked(StrEnum):
    """What a period blocks, in the order of the unit's codes."""

    CHARGE = auto()
    DISCHARGE = auto()


_BLOCKED: Final[dict[int | None, Blocked]] = dict(enumerate(Blocked))


@dataclass(frozen=True, slots=True, kw_only=True)
class IdlePeriod:
    """Days count from Monday as 0, and times are minutes since midnight."""

    blocks: Blocked
    days: frozenset[int]
    start: int
    end: int
    active: bool = True
    name: str | None = field(default=None, compare=False)

    def split_at_midnight(self) -> list[IdlePeriod]:
        """Return one period, or two if it runs overnight, which units may refuse."""
        if self.start < self.end:
            return [self]
        evening = replace(self, end=LAST_MINUTE)
        morning = replace(
            self,
            days=frozenset((day + 1) % 7 for day in self.days),
            start=0,
            name=self.name and morning_name(self.name),
        )
        return [half for half in (evening, morning) if half.start < half.end]


def morning_name(name: str) -> str:
    """Return the name of the second half of an overnight period."""
    return f"{name} (+1)"


def parse_listed(entry: Item) -> IdlePeriod | None:
    """Read an entry of newer firmware, which keeps a free list of named periods."""
    if entry.tag != Tag.EMS_IDLE_PERIOD_2 or entry.type != Type.CONTAINER:
        return None
    values = Replies(entry.value)
    blocks = _BLOCKED.get(values.integer(Tag.EMS_IDLE_PERIOD_TYPE))
    days = values.integer(Tag.EMS_PERIOD_WEEKDAYS)
    start = values.integer(Tag.EMS_PERIOD_START, 86400)
    end = values.integer(Tag.EMS_PERIOD_STOP, 86400)
    if blocks is None or days is None or start is None or end is None:
        return None
    return IdlePeriod(
        blocks=blocks,
        days=frozenset(day for day in range(7) if days >> day & 1),
        start=min(start // 60, LAST_MINUTE),
        end=min(end // 60, LAST_MINUTE),
        active=bool(values.flag(Tag.EMS_PERIOD_ACTIVE)),
        name=values.text(Tag.EMS_PERIOD_NAME),
    )


def encode_listed(period: IdlePeriod) -> Item:
    """Build an entry for newer firmware."""
    return container(
        Tag.EMS_IDLE_PERIOD_2,
        Item(Tag.EMS_PERIOD_NAME, Type.STRING, period.name),
        Item(Tag.EMS_IDLE_PERIOD_TYPE, Type.UINT8, list(Blocked).index(period.blocks)),
        Item(Tag.EMS_PERIOD_WEEKDAYS, Type.UINT8, sum(1 << day for day in period.days)),
        Item(Tag.EMS_PERIOD_ACTIVE, Type.BOOL, period.active),
        Item(Tag.EMS_PERIOD_START, Type.UINT32, period.start * 60),
        Item(Tag.EMS_PERIOD_STOP, Type.UINT32, period.end * 60),
    )


def parse_daily(replies: Replies) -> list[IdlePeriod]:
    """Read older firmware's table: one period per day and type, named after both."""
    periods = []
    for entry in replies.child(Tag.EMS_GET_IDLE_PERIODS).children(Tag.EMS_IDLE_PERIOD):
        blocks = _BLOCKED.get(entry.integer(Tag.EMS_IDLE_PERIOD_TYPE))
        day = entry.integer(Tag.EMS_IDLE_PERIOD_DAY, 6)
        start = _minutes(entry.child(Tag.EMS_IDLE_PERIOD_START))
        end = _minutes(entry.child(Tag.EMS_IDLE_PERIOD_END))
        if (
            blocks is not None
            and day is not None
            and start is not None
            and end is not None
        ):
            periods.append(
                IdlePeriod(
                    blocks=blocks,
                    days=frozenset({day}),
                    start=start,
                    end=end,
                    active=bool(entry.flag(Tag.EMS_IDLE_PERIOD_ACTIVE)),
                    name=f"{blocks}_{WEEKDAYS[day]}",
                )
            )
    return periods


def encode_daily(period: IdlePeriod) -> Item:
    """Build an entry for older firmware, from a period with one day."""
    (day,) = period.days
    return container(
        Tag.EMS_IDLE_PERIOD,
        Item(Tag.EMS_IDLE_PERIOD_TYPE, Type.UINT8, list(Blocked).index(period.blocks)),
        Item(Tag.EMS_IDLE_PERIOD_DAY, Type.UINT8, day),
        Item(Tag.EMS_IDLE_PERIOD_ACTIVE, Type.BOOL, period.active),
        _time(Tag.EMS_IDLE_PERIOD_START, period.start),
        _time(Tag.EMS_IDLE_PERIOD_END, period.end),
    )


def _minutes(time: Replies) -> int | None:
    hour = time.integer(Tag.EMS_IDLE_PERIOD_HOUR, 24)
    minute = time.integer(Tag.EMS_IDLE_PERIOD_MINUTE, 59)
    return (
        None if hour is None or minute is None else min(hour * 60 + minute, LAST_MINUTE)
    )


def _time(tag: Tag, minutes: int) -> Item:
    return container(
        tag,
        Item(Tag.EMS_IDLE_PERIOD_HOUR, Type.UINT8, minutes // 60),
        Item(Tag.EMS_IDLE_PERIOD_MINUTE, Type.UINT8, minutes % 60),
    )
