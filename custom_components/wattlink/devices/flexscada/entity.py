"""What a Q5's entities share."""

from typing import override

from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import EntityDescription

from ..entity import WattlinkEntity
from .signals import UPDATED
from .station import Station


class StationEntity(WattlinkEntity):
    """An entity that follows the station. Its description says all that it is."""

    def __init__(self, station: Station, description: EntityDescription) -> None:
        self.identify(station.uid, description, station.device_info)
        self.station = station

    @property
    @override
    def available(self) -> bool:
        return self.station.available

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self.async_on_remove(
            async_dispatcher_connect(
                self.hass, UPDATED.format(self.station.uid), self.async_write_ha_state
            )
        )


def as_shown(number: float | None) -> float | None:
    """Drop the digits that widening a 32-bit float made up."""
    if number is None or float(number).is_integer():
        return number
    return float(f"{number:.7g}")
