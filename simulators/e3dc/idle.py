"""Idle periods: one list, which the older table mirrors."""

from dataclasses import dataclass, replace
from typing import Any

from custom_components.wattlink.protocols.rscp.items import Item, Type

from .faults import Faults
from .wire import Answers, children, make, values

_UNEXPLAINED_STRING = Item(0x01800307, Type.STRING, "")


@dataclass(frozen=True)
class Period:
    """Type 0 blocks charging; bit 0 of `days` is Monday; times are seconds."""

    name: str
    type: int
    days: int
    start: int
    stop: int
    active: bool = True


class IdlePeriods:
    """The periods and their main switch."""

    def __init__(self, faults: Faults, *, older_firmware: bool) -> None:
        self.periods: list[Period] = []
        self.enabled = False
        self._faults = faults
        self._older_firmware = older_firmware
        self._marker = 0
        self._stale: list[list[Period]] = []

    def blocks(self, type_: int, wall: float) -> bool:
        """Whether a period is running at this time on the wall clock."""
        days, seconds = divmod(int(wall), 86400)
        return self.enabled and any(
            period.active and period.start <= seconds < period.stop
            for period in self._on_day(type_, (days + 3) % 7)
        )

    def answers(self) -> Answers:
        """Return the values and commands."""
        answers = {
            "EMS_GET_IDLE_PERIODS_ENABLE": self.enabled,
            "EMS_SET_IDLE_PERIODS_ENABLE": self._enable,
            "EMS_IDLE_PERIOD_CHANGE_MARKER": self._marker % 256,
            "EMS_GET_IDLE_PERIODS": self._get_table,
            "EMS_SET_IDLE_PERIODS": self._set_table,
        }
        if self._older_firmware:
            return answers
        return answers | {
            "EMS_GET_IDLE_PERIODS_2": self._get_list,
            "EMS_SET_IDLE_PERIODS_2": self._set_list,
        }

    def _on_day(self, type_: int, day: int) -> list[Period]:
        return [p for p in self.periods if p.type == type_ and p.days >> day & 1]

    def _table(self) -> dict[tuple[int, int], Period]:
        unused = Period("", 0, 0, 3600, 21 * 3600, active=False)
        return {
            (type_, day): replace(
                [*self._on_day(type_, day), unused][0], type=type_, days=1 << day
            )
            for type_ in (0, 1)
            for day in range(7)
        }

    def _store(self, periods: list[Period]) -> int:
        if not self._faults.ignore_writes:
            self._stale = [self.periods] * self._faults.stale_idle_reads
            self.periods = periods
            self._marker += 1
        return 1

    def _enable(self, request: Item) -> bool:
        if not self._faults.ignore_writes:
            self.enabled = bool(request.value)
        return True

    def _get_table(self, request: Item) -> list[Item]:
        def time(seconds: int) -> dict[str, int]:
            return {
                "EMS_IDLE_PERIOD_HOUR": seconds // 3600,
                "EMS_IDLE_PERIOD_MINUTE": seconds // 60 % 60,
            }

        return [
            make(
                "EMS_IDLE_PERIOD",
                {
                    "EMS_IDLE_PERIOD_TYPE": type_,
                    "EMS_IDLE_PERIOD_DAY": day,
                    "EMS_IDLE_PERIOD_ACTIVE": period.active,
                    "EMS_IDLE_PERIOD_START": time(period.start),
                    "EMS_IDLE_PERIOD_END": time(period.stop),
                },
            )
            for (type_, day), period in self._table().items()
        ]

    def _set_table(self, request: Item) -> int:
        """Change some entries. Whatever the table cannot show is lost."""

        def seconds(time: Any) -> int:
            parts = values(Item(0, Type.CONTAINER, time))
            return int(
                parts["EMS_IDLE_PERIOD_HOUR"] * 3600
                + parts["EMS_IDLE_PERIOD_MINUTE"] * 60
            )

        table = self._table()
        for entry in map(values, children(request)):
            slot = entry["EMS_IDLE_PERIOD_TYPE"], entry["EMS_IDLE_PERIOD_DAY"]
            table[slot] = replace(
                table[slot],
                start=seconds(entry["EMS_IDLE_PERIOD_START"]),
                stop=seconds(entry["EMS_IDLE_PERIOD_END"]),
                active=entry["EMS_IDLE_PERIOD_ACTIVE"],
            )
        return self._store(list(table.values()))

    def _get_list(self, request: Item) -> list[Item]:
        if self._faults.empty_idle_reads:
            self._faults.empty_idle_reads -= 1
            return []
        return [
            make(
                "EMS_IDLE_PERIOD_2",
                [
                    make("EMS_PERIOD_NAME", period.name),
                    make("EMS_IDLE_PERIOD_TYPE", period.type),
                    make("EMS_PERIOD_WEEKDAYS", period.days),
                    make("EMS_PERIOD_ACTIVE", period.active),
                    make("EMS_PERIOD_START", period.start),
                    make("EMS_PERIOD_STOP", period.stop),
                    _UNEXPLAINED_STRING,
                ],
            )
            for period in (self._stale.pop() if self._stale else self.periods)
        ]

    def _set_list(self, request: Item) -> int:
        return self._store(
            [
                Period(
                    entry["EMS_PERIOD_NAME"],
                    entry["EMS_IDLE_PERIOD_TYPE"],
                    entry["EMS_PERIOD_WEEKDAYS"],
                    entry["EMS_PERIOD_START"],
                    entry["EMS_PERIOD_STOP"],
                    entry["EMS_PERIOD_ACTIVE"],
                )
                for entry in map(values, children(request))
            ]
        )
