"""The battery mode on a dashboard: a select, its power and duration, and its end."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import ClassVar, Final, override

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntityDescription,
    NumberMode,
    RestoreNumber,
)
from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
)
from homeassistant.const import Platform, UnitOfPower, UnitOfTime
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from ...protocols.rscp.control import BatteryMode
from ...protocols.rscp.writing import LARGEST_SETTING
from ..entity import WattlinkEntity, real_number
from .battery_mode import LONGEST_DURATION
from .coordinator import E3dcCoordinator
from .unit import Unit

_MINUTE: Final = timedelta(minutes=1)


class _ModeEntity(WattlinkEntity, CoordinatorEntity[E3dcCoordinator]):
    """Shows what we ask of the unit, which has no way to read a mode back."""

    description: ClassVar[EntityDescription]

    def __init__(self, unit: Unit, device: DeviceInfo) -> None:
        super().__init__(unit.coordinator)
        self.identify(unit.serial, self.description, device)
        self._keeper = unit.battery_mode

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self.async_on_remove(self._keeper.async_add_listener(self.async_write_ha_state))


class _ModeSelect(_ModeEntity, SelectEntity):
    description = SelectEntityDescription(
        key="battery_mode",
        translation_key="e3dc_battery_mode",
        options=[mode.value for mode in BatteryMode],
    )

    @property
    @override
    def current_option(self) -> str:
        command = self._keeper.command
        return (BatteryMode.AUTOMATIC if command is None else command.mode).value

    @override
    async def async_select_option(self, option: str) -> None:
        await self._keeper.async_pick(BatteryMode(option))


class _ModeEnd(_ModeEntity, SensorEntity):
    description = SensorEntityDescription(
        key="battery_mode_until",
        translation_key="e3dc_battery_mode_until",
        device_class=SensorDeviceClass.TIMESTAMP,
    )

    @property
    @override
    def native_value(self) -> datetime | None:
        return None if self._keeper.command is None else self._keeper.command.until


class _ModeNumber(_ModeEntity, RestoreNumber):
    """Keeps its value over a restart. That starts no command."""

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        stored = await self.async_get_last_number_data()
        if stored and stored.native_value is not None and self._keeper.command is None:
            await self.async_set_native_value(stored.native_value)


class _ModePower(_ModeNumber):
    description = NumberEntityDescription(
        key="battery_mode_power",
        translation_key="e3dc_battery_mode_power",
        device_class=NumberDeviceClass.POWER,
        native_unit_of_measurement=UnitOfPower.WATT,
        native_min_value=0,
        native_step=1,
        mode=NumberMode.BOX,
    )

    @property
    def _limit(self) -> float | None:
        inventory = self.coordinator.client.inventory
        return (
            max(inventory.max_charge_power or 0, inventory.max_discharge_power or 0)
            or None
        )

    @property
    @override
    def native_max_value(self) -> float:
        return self._limit or LARGEST_SETTING

    @property
    @override
    def native_value(self) -> float | None:
        return self._limit if self._keeper.power is None else self._keeper.power

    @override
    async def async_set_native_value(self, value: float) -> None:
        await self._keeper.async_set_power(round(real_number(value)))


class _ModeDuration(_ModeNumber):
    description = NumberEntityDescription(
        key="battery_mode_duration",
        translation_key="e3dc_battery_mode_duration",
        device_class=NumberDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.MINUTES,
        native_min_value=1,
        native_max_value=LONGEST_DURATION // _MINUTE,
        native_step=1,
        mode=NumberMode.BOX,
    )

    @property
    @override
    def native_value(self) -> float:
        return self._keeper.duration // _MINUTE

    @override
    async def async_set_native_value(self, value: float) -> None:
        self._keeper.duration = round(real_number(value)) * _MINUTE
        self.async_write_ha_state()


_ENTITY_TYPES: Final[dict[Platform, tuple[type[_ModeEntity], ...]]] = {
    Platform.NUMBER: (_ModePower, _ModeDuration),
    Platform.SELECT: (_ModeSelect,),
    Platform.SENSOR: (_ModeEnd,),
}


def battery_mode_entities(
    platform: Platform, unit: Unit, device: DeviceInfo
) -> Iterator[Entity]:
    """Yield a platform's share of them."""
    for entity_type in _ENTITY_TYPES.get(platform, ()):
        yield entity_type(unit, device)
