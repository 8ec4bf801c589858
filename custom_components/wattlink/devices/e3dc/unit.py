"""One unit, as its entities and actions see it."""

from collections.abc import Awaitable
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ...protocols.rscp.client import Client
from ...protocols.rscp.connection import Connection
from ...protocols.rscp.control import Control
from ...protocols.rscp.errors import NotAppliedError
from ...protocols.rscp.idle_control import IdleControl
from ...protocols.rscp.wallbox_control import WallboxControl
from .access import access_from
from .battery_mode import BatteryModeKeeper
from .coordinator import E3dcCoordinator
from .errors import command_errors


class Unit:
    """The readings and the controls, which share one connection."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry[Any]) -> None:
        assert entry.unique_id is not None
        self.serial = entry.unique_id
        self.connection = Connection(access_from(entry.data), self.serial)
        self.client = Client(self.connection)
        self.coordinator = E3dcCoordinator(hass, entry, self.client)
        self.control = Control(self.client)
        self.wallboxes = WallboxControl(self.connection)
        self.idle_periods = IdleControl(self.client)
        self.battery_mode = BatteryModeKeeper(
            hass, entry.title, self.client, self.control
        )

    async def async_change(self, write: Awaitable[None]) -> None:
        """Change a setting and show the outcome, also if it is not the one wanted."""
        with command_errors():
            try:
                await write
            except NotAppliedError:
                await self.coordinator.async_refresh_settings()
                raise
        await self.coordinator.async_refresh_settings()

    async def async_close(self) -> None:
        """Hand the battery back to the unit and hang up."""
        await self.coordinator.async_shutdown()
        try:
            await self.battery_mode.async_stop()
        finally:
            await self.connection.close()
