"""How a device's state reaches its entities."""

from homeassistant.util.signal_type import SignalTypeFormat

from ...protocols.flexscada.commands import Outcome
from .news import Change

# Each is formatted with the device's uid.
UPDATED: SignalTypeFormat[()] = SignalTypeFormat("wattlink_flexscada_{}_updated")
CHANGED: SignalTypeFormat[Change] = SignalTypeFormat("wattlink_flexscada_{}_changed")
FINISHED: SignalTypeFormat[Outcome] = SignalTypeFormat("wattlink_flexscada_{}_finished")
