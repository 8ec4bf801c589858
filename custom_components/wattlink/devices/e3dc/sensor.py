"""Sensor entities, and the quantities that their tables are made of."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time
from enum import StrEnum
from typing import Any, Final, override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import (
    EntityCategory,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfEnergy,
    UnitOfFrequency,
    UnitOfPower,
    UnitOfRatio,
    UnitOfTemperature,
)
from homeassistant.helpers.typing import StateType

from ...protocols.rscp.energy import Sums
from .entity import E3dcDescription, E3dcEntity

type Traits = dict[str, Any]


def _measured(
    device_class: SensorDeviceClass | None, unit: str, precision: int
) -> Traits:
    return {
        "device_class": device_class,
        "state_class": SensorStateClass.MEASUREMENT,
        "native_unit_of_measurement": unit,
        "suggested_display_precision": precision,
    }


POWER: Final = _measured(SensorDeviceClass.POWER, UnitOfPower.WATT, 0)
VOLTAGE: Final = _measured(SensorDeviceClass.VOLTAGE, UnitOfElectricPotential.VOLT, 1)
CELL_VOLTAGE: Final = VOLTAGE | {"suggested_display_precision": 3}
CURRENT: Final = _measured(SensorDeviceClass.CURRENT, UnitOfElectricCurrent.AMPERE, 1)
FREQUENCY: Final = _measured(SensorDeviceClass.FREQUENCY, UnitOfFrequency.HERTZ, 2)
TEMPERATURE: Final = _measured(
    SensorDeviceClass.TEMPERATURE, UnitOfTemperature.CELSIUS, 1
)
CHARGE_LEVEL: Final = _measured(SensorDeviceClass.BATTERY, UnitOfRatio.PERCENTAGE, 0)
SHARE: Final = _measured(None, UnitOfRatio.PERCENTAGE, 0)
AMPERE_HOURS: Final = _measured(None, "Ah", 1)
NET_ENERGY: Final[Traits] = _measured(
    SensorDeviceClass.ENERGY, UnitOfEnergy.WATT_HOUR, 2
) | {
    "state_class": SensorStateClass.TOTAL,
    "suggested_unit_of_measurement": UnitOfEnergy.KILO_WATT_HOUR,
}
RISING_ENERGY: Final = NET_ENERGY | {"state_class": SensorStateClass.TOTAL_INCREASING}

DIAGNOSTIC: Final[Traits] = {"entity_category": EntityCategory.DIAGNOSTIC}
OFF: Final[Traits] = {"entity_registry_enabled_default": False}
NICHE: Final = DIAGNOSTIC | OFF
FIXED: Final = DIAGNOSTIC | {"state_class": None}
NAMED_BY_CLASS: Final[Traits] = {"translation_key": None}


def one_of(states: type[StrEnum]) -> Traits:
    """Return the traits of a sensor whose states are an enum's."""
    return {
        "device_class": SensorDeviceClass.ENUM,
        "options": [state.value for state in states],
    }


@dataclass(frozen=True, kw_only=True)
class SensorDescription[T](E3dcDescription[T, StateType], SensorEntityDescription):
    """A row of a sensor table."""

    attributes: Callable[[T], dict[str, Any]] | None = None


def sensor[T](
    key: str, value: Callable[[T], StateType], traits: Traits, **more: Any
) -> SensorDescription[T]:
    """Describe a sensor. Its name is `e3dc_<key>` in the translations."""
    fields: Traits = {"translation_key": f"e3dc_{key}", **traits, **more}
    return SensorDescription(key=key, value=value, **fields)


class E3dcSensor[T](E3dcEntity[T, StateType], SensorEntity):
    """A reading."""

    entity_description: SensorDescription[T]
    _unrecorded_attributes = frozenset({"errors"})

    @property
    @override
    def native_value(self) -> StateType:
        value = self._value
        if isinstance(value, StrEnum):
            return value.value
        # The unit's 32-bit floats would show as 228.8000030517578.
        return round(value, 3) if isinstance(value, float) else value

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        attributes = self.entity_description.attributes
        return (
            attributes(self._reading)
            if attributes and self._reading is not None
            else None
        )


class PeriodSensor(E3dcSensor[Sums]):
    """A sum that starts again with the unit's day, month or year."""

    @property
    @override
    def last_reset(self) -> datetime | None:
        if self._reading is None or self.state_class is not SensorStateClass.TOTAL:
            return None
        return datetime.combine(self._reading.first_day, time(), self.coordinator.zone)
