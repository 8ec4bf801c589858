"""The sensors. An inverter gets those whose key is among its features."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Final, override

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
    UnitOfTime,
)
from homeassistant.helpers.typing import StateType

from ...protocols.sma.readings import PHASES, STRINGS
from .entity import SmaEntity
from .inverter import CLOCK_DRIFT, SIGNAL, Inverter

_STATUSES: Final = {35: "fault", 303: "off", 307: "ok", 455: "warning"}
_RELAY_STATES: Final = {51: "closed", 311: "open"}
_ASLEEP: Final = "asleep"


@dataclass(frozen=True, kw_only=True)
class SmaSensorDescription(SensorEntityDescription):
    """A sensor. Without a function, it shows the inverter's value for its key."""

    value_fn: Callable[[Inverter], StateType] | None = None


def _status(inverter: Inverter) -> str | None:
    status = _STATUSES.get(int(inverter.value("status") or 0))
    return _ASLEEP if inverter.asleep and status in (None, "ok") else status


def _measurement(
    device_class: SensorDeviceClass | None, unit: str, precision: int
) -> SmaSensorDescription:
    return SmaSensorDescription(
        key="",
        device_class=device_class,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=unit,
        suggested_display_precision=precision,
    )


def _counter(
    device_class: SensorDeviceClass | None,
    unit: str | None,
    shown_in: str | None = None,
    precision: int = 0,
) -> SmaSensorDescription:
    return SmaSensorDescription(
        key="",
        device_class=device_class,
        state_class=SensorStateClass.TOTAL_INCREASING,
        native_unit_of_measurement=unit,
        suggested_unit_of_measurement=shown_in,
        suggested_display_precision=precision,
    )


def _choice(
    options: list[str], value_fn: Callable[[Inverter], StateType]
) -> SmaSensorDescription:
    return SmaSensorDescription(
        key="", device_class=SensorDeviceClass.ENUM, options=options, value_fn=value_fn
    )


def _diagnostic(
    base: SmaSensorDescription, *, enabled: bool = True
) -> SmaSensorDescription:
    return replace(
        base,
        entity_category=EntityCategory.DIAGNOSTIC,
        entity_registry_enabled_default=enabled,
    )


_POWER: Final = _measurement(SensorDeviceClass.POWER, UnitOfPower.WATT, 0)
_VOLTAGE: Final = _measurement(
    SensorDeviceClass.VOLTAGE, UnitOfElectricPotential.VOLT, 1
)
_CURRENT: Final = _measurement(
    SensorDeviceClass.CURRENT, UnitOfElectricCurrent.AMPERE, 2
)
_TEMPERATURE: Final = _measurement(
    SensorDeviceClass.TEMPERATURE, UnitOfTemperature.CELSIUS, 1
)
_ENERGY: Final = _counter(
    SensorDeviceClass.ENERGY, UnitOfEnergy.WATT_HOUR, UnitOfEnergy.KILO_WATT_HOUR, 2
)
_HOURS: Final = _counter(
    SensorDeviceClass.DURATION, UnitOfTime.SECONDS, UnitOfTime.HOURS
)

_SINGLE: Final = {
    "ac_power": _POWER,
    "total_yield": replace(_ENERGY, suggested_display_precision=0),
    "day_yield": _ENERGY,
    "status": _choice([*_STATUSES.values(), _ASLEEP], _status),
    "grid_frequency": _measurement(
        SensorDeviceClass.FREQUENCY, UnitOfFrequency.HERTZ, 2
    ),
    "temperature": _diagnostic(_TEMPERATURE),
    "grid_relay": _diagnostic(
        _choice(
            list(_RELAY_STATES.values()),
            lambda inverter: _RELAY_STATES.get(int(inverter.value("grid_relay") or 0)),
        )
    ),
    "operating_time": _diagnostic(_HOURS),
    "feed_in_time": _diagnostic(_HOURS),
    SIGNAL: replace(
        _diagnostic(_measurement(None, UnitOfRatio.PERCENTAGE, 0)),
        value_fn=lambda inverter: inverter.signal,
    ),
    CLOCK_DRIFT: replace(
        _diagnostic(_measurement(SensorDeviceClass.DURATION, UnitOfTime.SECONDS, 0)),
        value_fn=lambda inverter: inverter.clock_drift,
    ),
    "grid_export_power": _POWER,
    "grid_import_power": _POWER,
    "battery_soc": _measurement(SensorDeviceClass.BATTERY, UnitOfRatio.PERCENTAGE, 0),
    "battery_voltage": _VOLTAGE,
    "battery_current": _CURRENT,
    "battery_temperature": _diagnostic(_TEMPERATURE),
    "battery_cycles": _diagnostic(_counter(None, None)),
    "battery_charged": _diagnostic(_counter(None, "Ah"), enabled=False),
    "battery_discharged": _diagnostic(_counter(None, "Ah"), enabled=False),
}
_ELECTRICAL: Final = {"power": _POWER, "voltage": _VOLTAGE, "current": _CURRENT}

SENSORS: Final = (
    *(
        replace(base, key=key, translation_key=f"sma_{key}")
        for key, base in _SINGLE.items()
    ),
    *(
        replace(
            base,
            key=f"{side}_{quantity}_{part}",
            translation_key=f"sma_{side}_part_{quantity}",
            translation_placeholders={"part": label},
        )
        for side, part, label in (
            *(("ac", f"l{phase}", f"L{phase}") for phase in PHASES),
            # The inputs are lettered on the inverter.
            *(("dc", string, chr(ord("A") + string - 1)) for string in STRINGS),
        )
        for quantity, base in _ELECTRICAL.items()
    ),
)


class SmaSensor(SmaEntity, SensorEntity):
    """One of an inverter's values."""

    entity_description: SmaSensorDescription

    @property
    @override
    def native_value(self) -> StateType:
        if (value_fn := self.entity_description.value_fn) is not None:
            return value_fn(self.inverter)
        return self.inverter.value(self.entity_description.key)
