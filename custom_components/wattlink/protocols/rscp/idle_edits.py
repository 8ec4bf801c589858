"""Working out what to write so that an edit changes only the periods that it names."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count

from .errors import OnePeriodADayError
from .idle_periods import (
    WEEKDAYS,
    IdlePeriod,
    encode_listed,
    morning_name,
    parse_listed,
)
from .items import Item


def listed_periods(entries: Sequence[Item]) -> dict[int, IdlePeriod]:
    """Read the list by position, and give each period a name that no other has."""
    periods: dict[int, IdlePeriod] = {}
    names: set[str] = set()
    for place, entry in enumerate(entries):
        if (period := parse_listed(entry)) is None:
            continue
        days = (WEEKDAYS[day] for day in sorted(period.days))
        name = own = period.name or "_".join((period.blocks, *days))
        copies = 1
        while name in names:
            copies += 1
            name = f"{own} #{copies}"
        names.add(name)
        periods[place] = replace(period, name=name)
    return periods


def content_of(entries: Sequence[Item]) -> Counter[IdlePeriod]:
    """Return what a list does, whatever its order and however names are shortened."""
    return Counter(listed_periods(entries).values())


def edited_list(
    entries: Sequence[Item], periods: Sequence[IdlePeriod], remove: Collection[str]
) -> list[Item]:
    """Return the whole new list. Other entries stay exactly as they came."""
    present = listed_periods(entries)
    wanted: dict[str | None, IdlePeriod] = {}
    for period in periods:
        name = period.name or _name_for(period, present.values(), wanted.keys())
        named = replace(period, name=name)
        unchanged = any(old.name == name and old == period for old in present.values())
        for half in [named] if unchanged else named.split_at_midnight():
            wanted[half.name] = half
    touched = {*remove, *filter(None, wanted)}
    touched |= set(map(morning_name, touched))

    edited = []
    for place, entry in enumerate(entries):
        old = present.get(place)
        if old is None or old.name not in touched:
            edited.append(entry)
        elif (new := wanted.pop(old.name, None)) is not None:
            edited.append(entry if new == old else encode_listed(new))
    return edited + [encode_listed(period) for period in wanted.values()]


def _name_for(
    period: IdlePeriod, present: Collection[IdlePeriod], taken: Collection[str | None]
) -> str:
    """Name a period after the one that it plainly replaces, or else afresh."""
    for old in present:
        same = (old.blocks, old.days, old.start) == (
            period.blocks,
            period.days,
            period.start,
        )
        if same and old.name is not None and old.name not in taken:
            return old.name
    names = {*taken, *(old.name for old in present)}
    return next(
        name for number in count(1) if (name := f"Period {number}") not in names
    )


def daily_changes(
    present: Sequence[IdlePeriod],
    periods: Sequence[IdlePeriod],
    remove: Collection[str],
) -> list[IdlePeriod]:
    """Return the entries of the older table that must change, each with one day."""
    slots = {}
    for period in periods:
        halves = period.split_at_midnight()
        for half in halves:
            for day in sorted(half.days):
                slot = (half.blocks, frozenset({day}))
                if len(halves) > 1 or slot in slots:
                    raise OnePeriodADayError(
                        "the unit holds one period for each day and type"
                    )
                slots[slot] = replace(half, days=slot[1])
    for period in present:
        if period.name in remove:
            slots.setdefault(
                (period.blocks, period.days), replace(period, active=False)
            )
    return [period for period in slots.values() if period not in present]
