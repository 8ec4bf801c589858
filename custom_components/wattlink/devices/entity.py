"""What the entities of all kinds share."""

import math

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity, EntityDescription

from ..errors import translated


class WattlinkEntity(Entity):
    """An entity whose unique id is `<serial or uid>_<key>`."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def identify(
        self, serial: str, description: EntityDescription, device: DeviceInfo
    ) -> None:
        """Say what this entity is. Not `__init__`, which other bases claim."""
        self.entity_description = description
        self._attr_unique_id = f"{serial}_{description.key}"
        self._attr_device_info = device


def real_number(value: float) -> float:
    """Refuse NaN, which passes the range check of Home Assistant's number entities."""
    if math.isnan(value):
        raise translated(ServiceValidationError, "not_a_number")
    return value
