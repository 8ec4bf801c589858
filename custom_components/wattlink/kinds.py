"""The kinds of device that Wattlink knows."""

from importlib import import_module
from pkgutil import iter_modules

from homeassistant.config_entries import ConfigEntry

from . import devices
from .const import CONF_KIND
from .devices.kind import Kind

KINDS: tuple[Kind, ...] = tuple(
    import_module(f"{devices.__name__}.{module.name}").KIND
    for module in iter_modules(devices.__path__)
    if module.ispkg
)


def kind_of(entry: ConfigEntry) -> Kind:
    """Return the kind that an entry belongs to."""
    return next(kind for kind in KINDS if kind.name == entry.data[CONF_KIND])
