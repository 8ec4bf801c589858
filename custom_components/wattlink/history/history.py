"""The history of one config entry."""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback


class History:
    """Keeps an entry's statistics up to date."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry[Any]) -> None:
        self._hass = hass
        self._entry = entry

    def diagnostics(self) -> dict[str, Any]:
        """Return how far the imports are."""
        return {}

    @callback
    def async_stop_imports(self) -> None:
        """Stop reading from the device."""

    async def async_close(self) -> None:
        """Close what is open."""


async def async_remove_history(hass: HomeAssistant, entry: ConfigEntry[Any]) -> None:
    """Delete an entry's bookkeeping."""
