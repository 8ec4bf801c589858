"""From an entry's data to a client, and from its errors to words for the user."""

from collections.abc import Mapping
from typing import Any, Final

from homeassistant.const import CONF_ADDRESS, CONF_HOST, CONF_PASSWORD, CONF_PORT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import instance_id

from ...protocols.sma import errors
from ...protocols.sma.client import SmaClient
from ...protocols.sma.requests import Credentials, Role
from ...protocols.sma.transport import Bridge, Radio, Transport
from .const import CONF_ADAPTER, CONF_CLIENT_SERIAL, CONF_ROLE

_ERROR_KEYS: Final[dict[type[errors.SmaError], str]] = {
    errors.ClockNotSetError: "sma_clock_not_set",
    errors.FirmwareTooOldError: "sma_firmware_too_old",
    errors.LogonRefusedError: "sma_logon_refused",
    errors.NoAdapterError: "sma_no_adapter",
    errors.NoBluetoothSocketsError: "sma_no_bluetooth_sockets",
    errors.NoHostNetworkError: "sma_no_host_network",
    errors.NoInverterError: "sma_no_inverter",
    errors.ScanError: "sma_scan_failed",
    errors.WrongPasswordError: "sma_wrong_password",
}


def error_key(error: errors.SmaError) -> str:
    """Return the translation key, which forms and exceptions share."""
    return _ERROR_KEYS.get(type(error), "sma_unreachable")


def build_client(data: Mapping[str, Any], *, release: bool = False) -> SmaClient:
    """Return a client that has not connected yet."""
    transport: Transport = (
        Radio(data[CONF_ADDRESS], data.get(CONF_ADAPTER))
        if CONF_ADDRESS in data
        else Bridge(data[CONF_HOST], data[CONF_PORT])
    )
    credentials = Credentials(data[CONF_PASSWORD], Role(data[CONF_ROLE]))
    return SmaClient(transport, credentials, data[CONF_CLIENT_SERIAL], release=release)


async def async_client_serial(hass: HomeAssistant) -> int:
    """Return this installation's serial: each new one would use up a session."""
    return 900_000_000 + int(await instance_id.async_get(hass), 16) % 100_000_000
