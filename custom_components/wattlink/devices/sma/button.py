"""The button that sets the clock. Nothing else does."""

from typing import Final, override

from homeassistant.components.button import ButtonEntity, ButtonEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.exceptions import HomeAssistantError

from ...errors import translated
from ...protocols.sma.errors import SmaError
from .access import error_key
from .entity import SmaEntity
from .inverter import Presence

SET_CLOCK: Final = ButtonEntityDescription(
    key="set_clock",
    translation_key="sma_set_clock",
    entity_category=EntityCategory.CONFIG,
)


class SetClockButton(SmaEntity, ButtonEntity):
    """Sets the clocks of the whole net, and verifies this inverter's."""

    @property
    @override
    def available(self) -> bool:
        return super().available and self.inverter.presence is Presence.ONLINE

    @override
    async def async_press(self) -> None:
        coordinator = self.coordinator
        try:
            drifts = await coordinator.client.set_clock(int(self.inverter.serial))
        except SmaError as err:
            raise translated(HomeAssistantError, error_key(err)) from err
        for serial, inverter in coordinator.inverters.items():
            inverter.take_new_time(drifts.get(serial))
        coordinator.async_update_listeners()
