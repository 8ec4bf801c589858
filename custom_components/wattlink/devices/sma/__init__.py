"""SMA inverters with Bluetooth."""

from typing import Final

from ..kind import Kind
from .const import NAME
from .flow import SmaFlow
from .forms import OPTIONS
from .runtime import async_connect
from .store import async_remove_store

KIND: Final = Kind(
    name=NAME,
    menu_choices=("sma_bluetooth", "sma_bridge"),
    flow=SmaFlow,
    options=OPTIONS,
    async_connect=async_connect,
    async_remove=async_remove_store,
)
