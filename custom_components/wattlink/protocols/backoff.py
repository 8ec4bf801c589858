"""Growing pauses between attempts."""

from dataclasses import dataclass, field


@dataclass(slots=True)
class Backoff:
    """Doubles a pause, in seconds, from `first` up to `longest`."""

    first: float
    longest: float
    _last: float = field(default=0, init=False)

    def next_pause(self) -> float:
        """Count a failure and return how long to wait."""
        self._last = min(self._last * 2 or self.first, self.longest)
        return self._last

    def reset(self) -> None:
        """Count a success."""
        self._last = 0
