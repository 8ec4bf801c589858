"""FlexSCADA Q5 controllers, which upload to Home Assistant's own HTTP server."""

from homeassistant.core import HomeAssistant, callback

from ..kind import Kind
from .actions import async_register_actions
from .const import NAME
from .endpoint import async_register_endpoint
from .flow import FlexScadaFlow
from .options import OPTIONS
from .runtime import async_connect
from .storage import async_remove_files


@callback
def _async_register(hass: HomeAssistant) -> None:
    async_register_actions(hass)
    async_register_endpoint(hass)


KIND = Kind(
    name=NAME,
    menu_choices=(NAME,),
    flow=FlexScadaFlow,
    options=OPTIONS,
    async_connect=async_connect,
    async_register=_async_register,
    async_remove=async_remove_files,
)
