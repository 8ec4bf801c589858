"""An inverter's yield archives, as a source of history."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
import time
from typing import Final, Literal, NamedTuple

from ...history import (
    DAY,
    HOUR,
    ArchiveUnavailableError,
    CounterReading,
    EnergySeries,
    EnergySpan,
    Tariff,
    counter_spans,
)
from ...protocols.sma.errors import NoReplyError, RefusedError, SmaError
from ...protocols.sma.requests import Log
from .coordinator import SmaCoordinator
from .entity import device_name
from .inverter import Inverter, Presence

_KEY: Final = "total_yield"
_STEP: Final = 300
_DETAIL_KEPT: Final = 100 * DAY
"""Well beyond the two months that inverters are known to keep."""
_WITNESSES: Final = 3
"""With this many readings beyond a range's end, a corrupt one among them shows."""
_LARGEST_INVERTER_WATTS: Final = 25_000
_HEADROOM: Final = 1.5


class _Source(NamedTuple):
    log: Log
    margin: int
    reaches: tuple[int, ...]
    """How far beyond the range to look, in turn, until readings turn up."""
    step: int


_DETAILED: Final = _Source(
    Log.FIVE_MINUTE_YIELD,
    HOUR,
    tuple(DAY * 2**power // 2 for power in range(9)),
    _STEP,
)
_DAILY: Final = _Source(Log.DAILY_YIELD, 4 * DAY, (40 * DAY, 400 * DAY), 1)


class SmaArchive:
    """Reads the 5-minute archive, and the daily one where that has gaps or ends."""

    def __init__(self, coordinator: SmaCoordinator, inverter: Inverter) -> None:
        self.series: Sequence[EnergySeries] = (
            EnergySeries(
                serial=inverter.serial,
                key=_KEY,
                name_key="sma_total_yield",
                name_placeholders={"device": device_name(inverter.nameplate)},
                tariff=Tariff.EXPORT,
                solar=True,
            ),
        )
        self._coordinator = coordinator
        self._client = coordinator.client
        self._device = inverter.nameplate.device
        self._max_watts: float | None = None
        self._has_daily = False
        self._skip_daily_until = 0.0

    async def async_read(
        self, start: int, end: int
    ) -> Mapping[str, Sequence[EnergySpan]]:
        """Return the spans that overlap the range."""
        self._check_inverter()
        await self._coordinator.errands.clock_was_asked.wait()
        try:
            spans = await self._async_spans(start, end)
        except SmaError as err:
            raise ArchiveUnavailableError(str(err)) from err
        return {_KEY: [span for span in spans if span.end > start and span.start < end]}

    def _check_inverter(self) -> None:
        inverter = self._coordinator.inverters.get(self._device.serial)
        if inverter is None or inverter.presence is not Presence.ONLINE:
            raise ArchiveUnavailableError("the inverter does not answer")
        if inverter.clock_is_wrong:
            raise ArchiveUnavailableError("the inverter's clock is wrong")

    async def _async_spans(self, start: int, end: int) -> list[EnergySpan]:
        now = int(time.time())
        margin = _DETAILED.margin
        readings = await self._async_fetch(_DETAILED, start - margin, end + margin)
        if self._max_watts is None:
            rated = await self._client.read_rated_power(self._device)
            self._max_watts = (rated or _LARGEST_INVERTER_WATTS) * _HEADROOM
        if not _is_gapless(readings, start - _WITNESSES * _STEP, end):
            daily = await self._async_daily(start, end, now)
            # Detail matters as far as the daily readings on either side.
            before = [reading.time for reading in daily if reading.time <= start]
            after = [reading.time for reading in daily if reading.time >= end]
            earliest = max([*before, now - _DETAIL_KEPT])
            readings += await self._async_reach(
                _DETAILED, readings, start, -1, earliest
            )
            if readings or before:
                latest = min([*after, now])
                readings += await self._async_reach(_DETAILED, readings, end, 1, latest)
            readings += daily
        return counter_spans(readings, max_watts=self._max_watts, now=now)

    async def _async_daily(
        self, start: int, end: int, now: int
    ) -> list[CounterReading]:
        if now < self._skip_daily_until:
            return []
        margin = _DAILY.margin
        try:
            readings = await self._async_fetch(_DAILY, start - margin, end + margin)
        except NoReplyError, RefusedError:
            if self._has_daily:
                raise
            # Some have no daily archive. Make sure that it was not a passing silence.
            await self._async_fetch(_DETAILED, start, start + _STEP)
            self._skip_daily_until = now + HOUR
            return []
        self._has_daily = True
        readings += await self._async_reach(_DAILY, readings, start, -1, 0)
        if readings:
            readings += await self._async_reach(_DAILY, readings, end, 1, now)
        return readings

    async def _async_reach(
        self,
        source: _Source,
        known: list[CounterReading],
        edge: int,
        direction: Literal[-1, 1],
        limit: int,
    ) -> list[CounterReading]:
        """Read outward from an edge of the range, across any silence, up to a limit."""
        found: list[CounterReading] = []
        room = (limit - edge) * direction
        for near, far in pairwise((source.margin, *source.reaches)):
            beyond = {r.time for r in known + found if (r.time - edge) * direction >= 0}
            if len(beyond) >= _WITNESSES or near >= room:
                break
            # The stretches overlap, since devices may leave out the bounds.
            ends = (
                edge + direction * reach for reach in (near - 1, min(far, room) + 1)
            )
            found += await self._async_fetch(source, *sorted(ends))
        return found

    async def _async_fetch(
        self, source: _Source, start: int, end: int
    ) -> list[CounterReading]:
        self._check_inverter()
        records = await self._client.read_yields(self._device, source.log, start, end)
        return [
            CounterReading(*record)
            for record in records
            if start <= record.time <= end and not record.time % source.step
        ]


def _is_gapless(readings: Sequence[CounterReading], start: int, end: int) -> bool:
    times = {reading.time for reading in readings}
    return times.issuperset(range(start, end + 1, _STEP))
