"""What the flow asks of the world: who is in range, and whether its settings work."""

from collections.abc import Callable, Mapping
from contextlib import AsyncExitStack
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.importlib import async_import_module

from ...protocols import sma
from ...protocols.sma.errors import ScanError
from ...protocols.sma.found import ScanResult
from ...protocols.sma.nameplate import Nameplate
from .access import build_client
from .runtime import SmaRuntime


async def async_scan(
    hass: HomeAssistant, adapter: str | None, on_progress: Callable[[float], None]
) -> ScanResult:
    """Scan for devices. Only this needs `dbus_fast`, which only Linux hosts have."""
    try:
        bluez = await async_import_module(hass, f"{sma.__name__}.bluez")
    except ImportError as err:
        raise ScanError("dbus-fast is not installed") from err
    found: ScanResult = await bluez.scan(adapter, on_progress)
    return found


async def async_probe(
    data: Mapping[str, Any], entry: ConfigEntry[SmaRuntime] | None
) -> list[Nameplate]:
    """Log on and off, and return the inverters, lowest serial number first."""
    client = build_client(data)
    async with AsyncExitStack() as stack:
        if entry is not None and entry.state is ConfigEntryState.LOADED:
            # A net takes one client at a time.
            running = entry.runtime_data.coordinator.client
            await stack.enter_async_context(running.connection.stand_aside())
        stack.push_async_callback(client.connection.close)
        await stack.enter_async_context(client.connection.use())
        return [plate for _, plate in sorted(client.net.inverters.items())]


def known_serials(hass: HomeAssistant, entry: ConfigEntry[Any]) -> set[str | None]:
    """Return the serial numbers of an entry's inverters, loaded or not."""
    devices = dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    return {entry.unique_id} | {device.serial_number for device in devices}
