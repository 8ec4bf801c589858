"""The identity that all entities share."""

from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity, EntityDescription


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
