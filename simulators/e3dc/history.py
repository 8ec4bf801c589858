"""The unit's database, which is filed by its wall clock."""

from datetime import UTC, datetime, tzinfo
from typing import Any, Final

from custom_components.wattlink.protocols.rscp.items import Item, Timestamp

from .faults import Faults
from .plant import DAY, QUARTER, Energy, Plant, add_up
from .wire import NO_DATA, OUT_OF_RANGE, RequestError, make, name_of, values

INSTALLED: Final = int(datetime(2021, 9, 20, tzinfo=UTC).timestamp())

_BLIND_AFTER_MIDNIGHT: Final = 300
_MOST_ROWS: Final = 128

type _Ranges = list[tuple[float, float]]


def wall_clock(zone: tzinfo, when: float) -> float:
    """Return local time, counted as if it were UTC."""
    return datetime.fromtimestamp(when, zone).replace(tzinfo=UTC).timestamp()


def asks_for_rows(request: Item) -> bool:
    """Whether this is a history request for more than one sum."""
    if not name_of(request).startswith("DB_REQ_HISTORY") or not request.value:
        return False
    asked = values(request)
    return asked.get("DB_REQ_HISTORY_TIME_INTERVAL") != asked.get(
        "DB_REQ_HISTORY_TIME_SPAN"
    )


class History:
    """Answers history requests as of one moment."""

    def __init__(self, plant: Plant, zone: tzinfo, faults: Faults, now: float) -> None:
        self._plant = plant
        self._zone = zone
        self._faults = faults
        self._unit_now = now + faults.clock_error

    def answer(self, request: Item) -> list[Item]:
        """Return the sum, then a row for each interval that has records."""
        asked = values(request)
        start, interval, span = (
            _seconds(asked[f"DB_REQ_HISTORY_TIME_{name}"])
            for name in ("START", "INTERVAL", "SPAN")
        )
        if min(interval, span) < QUARTER or span > 400 * DAY:
            raise RequestError(OUT_OF_RANGE)
        recorded = self._recorded(start, 0, span)
        if (
            not recorded
            or wall_clock(self._zone, self._unit_now) - start < _BLIND_AFTER_MIDNIGHT
        ):
            raise RequestError(NO_DATA)
        reply = [make("DB_SUM_CONTAINER", self._record(0, recorded, 1))]
        factor = self._faults.row_factor
        if name_of(request).endswith("DAY"):
            factor *= 3600 / interval
        # As on a unit, one more row follows the last that was asked for.
        for index in range(
            min(span // interval + 1, _MOST_ROWS) if interval < span else 1
        ):
            if ranges := self._recorded(start, index * interval, interval):
                row = self._record(index, ranges, factor)
                if (
                    corrupt := self._faults.corrupt_rows.get(int(ranges[0][0]))
                ) is not None:
                    row = dict.fromkeys(row, corrupt) | {"DB_GRAPH_INDEX": index}
                reply.append(make("DB_VALUE_CONTAINER", row))
        return reply

    def _recorded(self, start: int, offset: int, length: int) -> _Ranges:
        """Return the true times that are on file under a stretch of the wall clock."""
        if self._faults.history_counts_passed_time:
            first = self._instant(start) + offset
            ranges = [(first, first + length)]
        elif length > QUARTER:
            ranges = [
                (self._instant(start + offset), self._instant(start + offset + length))
            ]
        else:
            label = start + offset
            ranges = [
                (instant, instant + QUARTER)
                for instant in sorted({self._instant(label, fold) for fold in (0, 1)})
                if wall_clock(self._zone, instant) == label
            ]
        filed_until = self._unit_now // QUARTER * QUARTER
        error = self._faults.clock_error
        ranges = [
            (max(first - error, INSTALLED), min(last, filed_until) - error)
            for first, last in ranges
        ]
        for gap_start, gap_end in self._faults.history_gaps:
            ranges = [
                piece
                for first, last in ranges
                for piece in (
                    (first, min(last, gap_start)),
                    (max(first, gap_end), last),
                )
            ]
        return [(first, last) for first, last in ranges if first < last]

    def _instant(self, wall: int, fold: int = 0) -> float:
        return (
            datetime.fromtimestamp(wall, UTC)
            .replace(tzinfo=self._zone, fold=fold)
            .timestamp()
        )

    def _record(self, index: int, ranges: _Ranges, factor: float) -> dict[str, float]:
        energy = add_up([self._plant.ledger(*piece) for piece in ranges])
        scaled = Energy(*(flow * factor for flow in energy))
        return {
            "DB_GRAPH_INDEX": index,
            "DB_BAT_POWER_IN": scaled.battery_charge,
            "DB_BAT_POWER_OUT": scaled.battery_discharge,
            "DB_DC_POWER": scaled.pv,
            "DB_GRID_POWER_IN": scaled.grid_export,
            "DB_GRID_POWER_OUT": scaled.grid_import,
            "DB_CONSUMPTION": scaled.home,
            "DB_PM_0_POWER": 0,
            "DB_PM_1_POWER": scaled.additional,
            "DB_BAT_CHARGE_LEVEL": 100 * self._plant.charge_level(ranges[0][0]),
            "DB_CONSUMED_PRODUCTION": share_kept(
                energy.pv + energy.additional, energy.grid_export
            ),
            "DB_AUTARKY": share_kept(energy.home + energy.car, energy.grid_import),
        }


def share_kept(whole: float, through_grid: float) -> float:
    """Return the percentage of production or load that did not cross the grid."""
    return 100 * max(0, 1 - through_grid / whole) if whole else 100


def _seconds(value: Any) -> int:
    return int(value.seconds if isinstance(value, Timestamp) else value)
