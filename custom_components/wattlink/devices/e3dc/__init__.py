"""E3/DC home batteries."""

from typing import Final

from homeassistant.const import CONF_SCAN_INTERVAL, UnitOfTime
import probatio

from ...history import ARCHIVE_OPTIONS, Tariff, price_options
from ..forms import whole_number
from ..kind import Kind
from .actions import async_register_actions
from .const import DEFAULT_SCAN_INTERVAL, NAME
from .flow import E3dcFlow
from .logins import async_forget_logins
from .runtime import async_connect

KIND: Final = Kind(
    name=NAME,
    menu_choices=(NAME,),
    flow=E3dcFlow,
    options={
        probatio.Optional(
            CONF_SCAN_INTERVAL, default=DEFAULT_SCAN_INTERVAL
        ): whole_number(1, 300, UnitOfTime.SECONDS),
        **ARCHIVE_OPTIONS,
        **price_options(Tariff.IMPORT, Tariff.EXPORT),
    },
    async_connect=async_connect,
    async_register=async_register_actions,
    async_remove=async_forget_logins,
)
