"""What a Bluetooth scan finds."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class FoundDevice:
    """A device that looks like one of SMA's."""

    address: str
    name: str
    adapter: str
    """The address of an adapter that hears it."""


@dataclass(frozen=True, slots=True)
class ScanResult:
    """What a scan found."""

    adapters: dict[str, str]
    """Names by address, of those that are switched on."""
    devices: list[FoundDevice]
