"""The energy that a roof has given, as a function of time alone."""

from functools import cache, lru_cache
from itertools import accumulate

from simulators.site import Site

_SLOT = 300
_DAY = 86400
_REFERENCE_DAY = 20454  # 1 January 2026
_FULL_HOURS_BY_THEN = 12_000


@lru_cache(maxsize=128)
def _within_day(site: Site, day: int) -> tuple[float, ...]:
    middles = range(day * _DAY + _SLOT // 2, (day + 1) * _DAY, _SLOT)
    hours = (site.sunshine(when) * _SLOT / 3600 for when in middles)
    return tuple(accumulate(hours, initial=0.0))


@cache
def _whole_day(site: Site, day: int) -> float:
    return _within_day(site, day)[-1]


@cache
def _before_day(site: Site, day: int) -> float:
    since = sum(_whole_day(site, each) for each in range(_REFERENCE_DAY, day))
    until = sum(_whole_day(site, each) for each in range(day, _REFERENCE_DAY))
    return _FULL_HOURS_BY_THEN + since - until


def full_load_hours(site: Site, when: float) -> float:
    """Return a roof's lifetime yield, in Wh for each watt of its peak power."""
    day, second = divmod(when, _DAY)
    slot, rest = divmod(second, _SLOT)
    sums = _within_day(site, int(day))
    earlier, later = sums[int(slot)], sums[int(slot) + 1]
    return _before_day(site, int(day)) + earlier + (later - earlier) * rest / _SLOT
