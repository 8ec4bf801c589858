"""What we know of one inverter, and what its entities show by day and by night."""

from collections import deque
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Final

from homeassistant.util import dt as dt_util

from ...history import HOUR
from ...protocols.sma.logs import Event
from ...protocols.sma.nameplate import Nameplate
from ...protocols.sma.readings import Reading
from .day_yield import DayYield, todays_yield
from .event_log import Bookmark

CLOCK_DRIFT: Final = "clock_drift"
EVENT_LOG: Final = "event_log"
SIGNAL: Final = "signal_strength"

_COUNTERS: Final = ("total_yield", "operating_time", "feed_in_time")
_POWERS: Final = ("ac_power", "dc_power")
# Inverters that lack these send them too, as "not a number".
_OFTEN_ABSENT: Final = ("_l2", "_l3", "battery_", "grid_export", "grid_import")
_CLOCK_TOLERANCE: Final = 2 * HOUR
_MAX_UNREPORTED: Final = 500


class Presence(StrEnum):
    """Whether an inverter answers."""

    ONLINE = "online"
    RADIO_OFF = "radio_off"
    """It does not, and it is dark."""
    OFFLINE = "offline"


@dataclass(slots=True)
class Inverter:
    """One inverter. The first five fields are stored."""

    nameplate: Nameplate
    features: set[str] = field(default_factory=set)
    """The keys of everything that it has shown to have."""
    counters: dict[str, float] = field(default_factory=dict)
    day_yield: DayYield | None = None
    bookmarks: dict[str, Bookmark] = field(default_factory=dict)

    presence: Presence | None = None
    reading: Reading | None = None
    signal: float | None = None
    clock_drift: int | None = None
    clock_is_wrong: bool = False
    unreported: deque[Event] = field(
        default_factory=lambda: deque(maxlen=_MAX_UNREPORTED)
    )
    _day_yield_is_fresh: bool = False
    _record_offset: float | None = None

    @property
    def serial(self) -> str:
        """The serial number."""
        return str(self.nameplate.device.serial)

    @property
    def asleep(self) -> bool:
        """Whether it has shut down, or is taken to have."""
        if self.reading is None:
            return self.presence is Presence.RADIO_OFF
        return self.reading.shut_down

    def take(self, reading: Reading) -> None:
        """Take in a poll."""
        now = dt_util.now()
        self.presence, self.reading = Presence.ONLINE, reading
        self.features.update(
            key
            for key, value in reading.values.items()
            if value is not None
            or (reading.shut_down and not any(part in key for part in _OFTEN_ABSENT))
        )
        for key in _COUNTERS:
            if (count := self._counter(key)) is not None:
                self.counters[key] = count
        today = todays_yield(reading, self.day_yield, now)
        self._day_yield_is_fresh = today is not None
        self.day_yield = today or self.day_yield
        self._record_offset = (
            reading.newest_time - now.timestamp() if reading.producing else None
        )
        self._judge_clock()

    def take_clock_drift(self, drift: int | None) -> None:
        """Take in a reading of the clock, or the lack of one."""
        self.clock_drift = drift
        if drift is not None:
            self.features.add(CLOCK_DRIFT)
        self._judge_clock()

    def take_new_time(self, drift: int | None) -> None:
        """Take in the clock as read back after it was set."""
        self._record_offset = None
        self.take_clock_drift(drift)

    def lose(self, presence: Presence) -> None:
        """Note that it does not answer."""
        self.presence = presence
        self.reading = self.signal = self.clock_drift = self._record_offset = None
        self._day_yield_is_fresh = False

    def value(self, key: str) -> float | None:
        """Return what the sensor of this key shows now."""
        if key in _COUNTERS:
            return self.counters.get(key) if self.asleep else self._counter(key)
        if key == "day_yield":
            return self._todays_yield()
        given = self.reading.values.get(key) if self.reading else None
        if given is None and self.asleep and key.startswith(_POWERS):
            return 0
        return given

    def _counter(self, key: str) -> float | None:
        count = self.reading.values.get(key) if self.reading else None
        # A passing zero would count as a reset, and the whole total as new energy.
        return None if count == 0 and self.counters.get(key) else count

    def _todays_yield(self) -> float | None:
        if self.day_yield is None or not (self._day_yield_is_fresh or self.asleep):
            return None
        return self.day_yield.held_at(dt_util.now())

    def _judge_clock(self) -> None:
        offsets = [o for o in (self.clock_drift, self._record_offset) if o is not None]
        if offsets:
            self.clock_is_wrong = max(map(abs, offsets)) > _CLOCK_TOLERANCE
