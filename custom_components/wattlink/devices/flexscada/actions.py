"""The admin actions that read and change a device's config."""

import json
from typing import Final

from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
import probatio

from ...const import DOMAIN
from ...errors import translated
from ...protocols.flexscada.config import DeviceConfig
from ...protocols.flexscada.errors import ConfigError
from ...protocols.flexscada.patch import (
    GuessedEncodingError,
    ProtectedSettingError,
    RedactedValueError,
    UploadsOffError,
    apply_patch,
    read_patch,
)
from ...protocols.flexscada.redaction import redact
from ...protocols.flexscada.replies import Action
from ..runtime import async_get_runtime
from .runtime import FlexScadaRuntime
from .station import Station

ATTR_PATCH: Final = "patch"

_DEVICE: Final = probatio.Schema({probatio.Required(ATTR_CONFIG_ENTRY_ID): cv.string})

_REFUSALS: Final = {
    ProtectedSettingError: "flexscada_protected_setting",
    UploadsOffError: "flexscada_uploads_off",
    RedactedValueError: "flexscada_redacted_value",
    GuessedEncodingError: "flexscada_guessed_encoding",
    ConfigError: "flexscada_invalid_patch",
}


@callback
def async_register_actions(hass: HomeAssistant) -> None:
    """Register both."""
    async_register_admin_service(
        hass,
        DOMAIN,
        "get_device_config",
        _async_get_config,
        _DEVICE,
        SupportsResponse.ONLY,
    )
    async_register_admin_service(
        hass,
        DOMAIN,
        "set_device_config",
        _async_set_config,
        _DEVICE.extend({probatio.Required(ATTR_PATCH): dict}),
        SupportsResponse.OPTIONAL,
    )


async def _async_get_config(call: ServiceCall) -> ServiceResponse:
    _, config = _resolve(call)
    return {"config": redact(config.document, for_owner=True)}


async def _async_set_config(call: ServiceCall) -> ServiceResponse:
    station, config = _resolve(call)
    try:
        patch = read_patch(call.data[ATTR_PATCH])
        version = apply_patch(config, patch)["version"]
    except ConfigError as error:
        raise translated(
            ServiceValidationError, _REFUSALS[type(error)], detail=error
        ) from None
    await station.outbox.async_add(
        Action.SET_CONFIG, station.name, patch=json.dumps(patch), version=version
    )
    return {"version": version} if call.return_response else None


def _resolve(call: ServiceCall) -> tuple[Station, DeviceConfig]:
    station = async_get_runtime(
        call.hass, call.data[ATTR_CONFIG_ENTRY_ID], FlexScadaRuntime
    ).station
    if station.catalog is None:
        raise translated(ServiceValidationError, "flexscada_no_config_yet")
    return station, station.catalog.config
