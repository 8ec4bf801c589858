"""Diagnostics. Each kind decides what is safe to show of its device."""

from typing import Any

from homeassistant.core import HomeAssistant

from .const import CONF_KIND
from .devices.runtime import WattlinkConfigEntry


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: WattlinkConfigEntry
) -> dict[str, Any]:
    """Return what a bug report needs."""
    report = {"kind": entry.data[CONF_KIND], "options": dict(entry.options)}
    if not hasattr(entry, "runtime_data"):
        return report
    return report | {
        "device": entry.runtime_data.diagnostics(),
        "history": entry.runtime_data.history.diagnostics(),
    }
