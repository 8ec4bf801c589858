"""Settings that are numbers."""

from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import Any, Final, override

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.const import (
    EntityCategory,
    UnitOfElectricCurrent,
    UnitOfEnergy,
    UnitOfPower,
    UnitOfRatio,
)

from ...protocols.rscp.inventory import Inventory
from ...protocols.rscp.settings import Settings
from ...protocols.rscp.wallbox_control import current_range
from ...protocols.rscp.wallboxes import Wallbox
from ...protocols.rscp.writing import LARGEST_SETTING
from ..entity import real_number
from .entity import SettingDescription, SettingEntity, Table
from .parts import Parts
from .unit import Unit

type _Limits[T] = Callable[[T, Inventory], tuple[float, float | None]]

_DEVICE_CLASSES: Final[dict[str, NumberDeviceClass]] = {
    UnitOfElectricCurrent.AMPERE: NumberDeviceClass.CURRENT,
    UnitOfEnergy.WATT_HOUR: NumberDeviceClass.ENERGY_STORAGE,
    UnitOfPower.WATT: NumberDeviceClass.POWER,
}


@dataclass(frozen=True, kw_only=True)
class _Description[T](SettingDescription[T, int], NumberEntityDescription):
    limits: _Limits[T]


class _Number[T](SettingEntity[T, int], NumberEntity):
    entity_description: _Description[T]

    @property
    def _limits(self) -> tuple[float, float | None]:
        if self._reading is None:
            return 0, None
        return self.entity_description.limits(
            self._reading, self._unit.client.inventory
        )

    @property
    @override
    def native_min_value(self) -> float:
        return self._limits[0]

    @property
    @override
    def native_max_value(self) -> float:
        return self._limits[1] or LARGEST_SETTING

    @property
    @override
    def native_value(self) -> int | None:
        return self._value

    @override
    async def async_set_native_value(self, value: float) -> None:
        await self._async_write(round(real_number(value)))


def _row[T](
    key: str,
    unit: str,
    value: Callable[[T], float | None],
    limits: _Limits[T],
    write: Callable[[Unit, int, int], Awaitable[None]],
    *,
    enabled: bool = True,
) -> _Description[T]:
    return _Description(
        key=key,
        translation_key=f"e3dc_{key}",
        device_class=_DEVICE_CLASSES.get(unit),
        entity_category=EntityCategory.CONFIG,
        entity_registry_enabled_default=enabled,
        mode=NumberMode.BOX,
        native_step=1,
        native_unit_of_measurement=unit,
        value=lambda reading: (
            None if (number := value(reading)) is None else round(number)
        ),
        limits=limits,
        write=write,
    )


_SETTINGS: Final[list[_Description[Settings]]] = [
    _row(
        "max_charge_power",
        UnitOfPower.WATT,
        lambda r: r.max_charge_power,
        lambda _, inventory: (0, inventory.max_charge_power),
        lambda unit, _, watts: unit.control.set_power_limits(charge=watts),
    ),
    _row(
        "max_discharge_power",
        UnitOfPower.WATT,
        lambda r: r.max_discharge_power,
        lambda _, inventory: (0, inventory.max_discharge_power),
        lambda unit, _, watts: unit.control.set_power_limits(discharge=watts),
    ),
    _row(
        "discharge_start_power",
        UnitOfPower.WATT,
        lambda r: r.discharge_start_power,
        lambda _, inventory: (0, inventory.max_discharge_power),
        lambda unit, _, watts: unit.control.set_power_limits(discharge_start=watts),
        enabled=False,
    ),
    _row(
        "emergency_reserve",
        UnitOfRatio.PERCENTAGE,
        lambda r: r.reserve_percent,
        lambda _, __: (0, 100),
        lambda unit, _, percent: unit.control.set_reserve_percent(percent),
    ),
    _row(
        "emergency_reserve_energy",
        UnitOfEnergy.WATT_HOUR,
        lambda r: r.reserve_energy,
        lambda r, _: (0, r.largest_reserve_energy),
        lambda unit, _, watt_hours: unit.control.set_reserve_energy(watt_hours),
        enabled=False,
    ),
    _row(
        "battery_to_car_floor",
        UnitOfRatio.PERCENTAGE,
        lambda r: r.battery_to_car_floor,
        lambda _, __: (0, 100),
        lambda unit, _, percent: unit.control.set_battery_to_car_floor(percent),
    ),
]
_WALLBOX: Final[list[_Description[Wallbox]]] = [
    _row(
        "max_current",
        UnitOfElectricCurrent.AMPERE,
        lambda r: r.max_current,
        lambda r, _: current_range(r),
        lambda unit, index, amperes: unit.wallboxes.set_max_current(index, amperes),
    ),
    _row(
        "min_current",
        UnitOfElectricCurrent.AMPERE,
        lambda r: r.min_current,
        lambda r, _: current_range(r),
        lambda unit, index, amperes: unit.wallboxes.set_min_current(index, amperes),
        enabled=False,
    ),
]


def tables(parts: Parts) -> Iterator[Table[Any]]:
    """Yield these tables with the parts that they apply to."""
    yield Table(_Number, [parts.settings], _SETTINGS)
    yield Table(_Number, parts.wallboxes, _WALLBOX)
