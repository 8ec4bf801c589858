"""Where the power goes, at any time, and the ledger of it. Knows nothing of RSCP."""

from functools import cache
from typing import Final, NamedTuple

from ..site import Site
from .profiles import Profile

QUARTER: Final = 900
DAY: Final = 86400
CAR_WATTS: Final = 4140

_QUARTERS: Final = DAY // QUARTER
_EMPTY: Final = 0.05


class Demand(NamedTuple):
    """Watts before the battery has its say."""

    pv: float
    additional: float
    home: float
    car: float

    @property
    def surplus(self) -> float:
        """Negative if the sun does not cover the load."""
        return self.pv + self.additional - self.home - self.car


class Energy(NamedTuple):
    """Watt-hours."""

    pv: float = 0
    additional: float = 0
    home: float = 0
    car: float = 0
    grid_import: float = 0
    grid_export: float = 0
    battery_charge: float = 0
    battery_discharge: float = 0


def add_up(parts: list[Energy]) -> Energy:
    """Return the sum of each flow."""
    return Energy(*map(sum, zip(*parts, strict=True)))


class _Day(NamedTuple):
    quarters: list[Energy]
    total: Energy
    charge_levels: list[float]


def car_is_plugged(when: float) -> bool:
    """Whether the car is at home."""
    return 11 <= when % DAY / 3600 < 15


def car_wants_power(when: float) -> bool:
    """Whether the car charges, unless it is stopped."""
    return 12 <= when % DAY / 3600 < 14


class Plant:
    """The undisturbed course of things. Commands change live power, not the past."""

    def __init__(self, site: Site, profile: Profile) -> None:
        self._site = site
        self._profile = profile
        self._demands = cache(self._work_out_demands)
        self._day = cache(self._work_out_day)

    def demand(self, when: float) -> Demand:
        """Return production and load at an instant."""
        sunshine = self._site.sunshine(when)
        return Demand(
            pv=sunshine * sum(self._profile.strings),
            additional=sunshine * self._profile.additional_peak,
            home=self._site.household_watts(when),
            car=CAR_WATTS * self._profile.wallboxes * car_wants_power(when),
        )

    def charge_level(self, when: float) -> float:
        """Return how full the battery is, from 0 to 1."""
        day, seconds = divmod(when, DAY)
        quarter, into = divmod(seconds, QUARTER)
        before, after = self._day(int(day)).charge_levels[int(quarter) :][:2]
        return before + (after - before) * into / QUARTER

    def battery_watts(self, surplus: float, charge_level: float) -> float:
        """Return what the battery takes on automatic; negative if it gives."""
        per_quarter = self._profile.capacity * 3600 / QUARTER
        most_in = min(self._profile.battery_power, (1 - charge_level) * per_quarter)
        most_out = min(
            self._profile.battery_power, (charge_level - _EMPTY) * per_quarter
        )
        return max(-max(most_out, 0), min(surplus, max(most_in, 0)))

    def ledger(self, start: float, end: float) -> Energy:
        """Return what flowed between two instants."""
        parts = []
        while start < end:
            day, seconds = divmod(start, DAY)
            if seconds == 0 and end - start >= DAY:
                parts.append(self._day(int(day)).total)
                start += DAY
                continue
            until = min(end, (start // QUARTER + 1) * QUARTER)
            quarter = self._day(int(day)).quarters[int(seconds // QUARTER)]
            parts.append(
                Energy(*(flow * (until - start) / QUARTER for flow in quarter))
            )
            start = until
        return add_up(parts)

    def _work_out_demands(self, day: int) -> list[Demand]:
        return [
            self.demand(day * DAY + (quarter + 0.5) * QUARTER)
            for quarter in range(_QUARTERS)
        ]

    def _work_out_day(self, day: int) -> _Day:
        """Run from an empty battery the day before, so no day needs all the past."""
        hours = QUARTER / 3600
        levels, powers = [_EMPTY], []
        for demand in self._demands(day - 1) + self._demands(day):
            powers.append(self.battery_watts(demand.surplus, levels[-1]))
            levels.append(levels[-1] + powers[-1] * hours / self._profile.capacity)
        quarters = []
        for demand, battery in zip(self._demands(day), powers[_QUARTERS:], strict=True):
            grid = battery - demand.surplus
            flows = (*demand, grid, -grid, battery, -battery)
            quarters.append(Energy(*(max(watts, 0) * hours for watts in flows)))
        return _Day(quarters, add_up(quarters), levels[_QUARTERS:])


@cache
def plant_for(site: Site, profile: Profile) -> Plant:
    """Share the days already worked out between simulators."""
    return Plant(site, profile)
