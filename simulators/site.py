"""The sun and the household that all simulators share.

Everything is a function of time alone, so a simulator's past needs no storage and a
test can work out what any hour held.
"""

from dataclasses import dataclass, field
from datetime import datetime
import math
from zoneinfo import ZoneInfo

_DAY = 86400
_YEAR = 365.2422 * _DAY


@dataclass(frozen=True)
class Site:
    """A place on earth; Berlin by default."""

    latitude: float = 52.5
    longitude: float = 13.4
    zone: ZoneInfo = field(default_factory=lambda: ZoneInfo("Europe/Berlin"))

    def sun_height(self, when: float) -> float:
        """Return the sine of the sun's elevation: negative at night."""
        declination = math.radians(-23.44) * math.cos(
            math.tau * (when + 10 * _DAY) / _YEAR
        )
        hour_angle = math.tau * (when / _DAY - 0.5) + math.radians(self.longitude)
        latitude = math.radians(self.latitude)
        return math.sin(latitude) * math.sin(declination) + math.cos(
            latitude
        ) * math.cos(declination) * math.cos(hour_angle)

    def sunshine(self, when: float) -> float:
        """Return the share of peak power that a roof gives, from 0 to 1."""
        height = self.sun_height(when)
        if height <= 0:
            return 0.0
        weather = 0.75 + 0.2 * math.sin(when / 41000) + 0.05 * math.sin(when / 1300)
        return math.pow(height, 0.8) * weather

    def household_watts(self, when: float) -> float:
        """Return the home's load: a base, breakfast, lunch and an evening."""
        local = datetime.fromtimestamp(when, self.zone)
        hour = local.hour + local.minute / 60
        peaks = sum(
            watts * math.exp(-(((hour - at) / width) ** 2))
            for at, width, watts in ((7.5, 1, 900), (12.5, 0.8, 700), (19, 2, 1500))
        )
        return 320 + peaks + 60 * math.sin(when / 470)
