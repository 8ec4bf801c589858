"""Sensors about exports. Every user sees them, so they name no meter or file."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Final, override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
)
from homeassistant.const import EntityCategory
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.dispatcher import async_dispatcher_connect

from ..entity import WattlinkEntity
from .library import Library


@dataclass(frozen=True, kw_only=True)
class SensusSensorDescription(SensorEntityDescription):
    """A sensor and how to read it."""

    value: Callable[[Library], datetime | int | None]


SENSORS: Final = (
    SensusSensorDescription(
        key="last_export",
        translation_key="sensus_last_export",
        device_class=SensorDeviceClass.TIMESTAMP,
        value=lambda library: (
            datetime.fromisoformat(last["time"])
            if (last := library.last_export)
            else None
        ),
    ),
    SensusSensorDescription(
        key="last_export_errors",
        translation_key="sensus_last_export_errors",
        value=lambda library: (
            last["error_count"] if (last := library.last_export) else None
        ),
    ),
    SensusSensorDescription(
        key="file_expiry",
        translation_key="sensus_file_expiry",
        device_class=SensorDeviceClass.TIMESTAMP,
        value=lambda library: min(
            (expiry for expiry, _ in library.expiries()), default=None
        ),
    ),
    SensusSensorDescription(
        key="stored_files",
        translation_key="sensus_stored_files",
        entity_category=EntityCategory.DIAGNOSTIC,
        value=lambda library: len(library.files),
    ),
)


class SensusSensor(WattlinkEntity, SensorEntity):
    """A fact about what is stored. It needs no gateway, so it is always available."""

    entity_description: SensusSensorDescription

    def __init__(
        self,
        uid: str,
        description: SensusSensorDescription,
        device: DeviceInfo,
        library: Library,
    ) -> None:
        self.identify(uid, description, device)
        self._library = library

    @override
    async def async_added_to_hass(self) -> None:
        self.async_on_remove(
            async_dispatcher_connect(
                self.hass, self._library.changed, self.async_write_ha_state
            )
        )

    @property
    @override
    def native_value(self) -> datetime | int | None:
        return self.entity_description.value(self._library)
