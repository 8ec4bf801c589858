"""A radio relay station with solar panels and a grid connection."""

import math
from typing import Any

from ..site import Site

type Config = dict[str, Any]

_PEAK_WATTS = 2400
_LOAD_AMPS = {1: 1.4, 2: 0.35, 3: 4.2, 4: 0.6}


def default_config(upload_interval: int = 10, measurement_interval: int = 10) -> Config:
    """Return the station's config, in the shape of 2023."""
    wired_relays = {
        1: ("Heater", ["amperage", "fuse", "state"]),
        2: ("Camera", ["amperage", "state"]),
        3: ("Backhaul radio", ["amperage", "fuse", "lvd", "power", "state"]),
    }
    relays = {}
    for channel in range(1, 9):
        label, logging = wired_relays.get(channel, (f"CH{channel}", []))
        relays[str(channel)] = {
            "label": label,
            "default": int(channel in (2, 3)),
            "logging": logging,
            "fuse": {"amps": 5, "speed": 1, "reset": 60},
        }
    return {
        "version": 1,
        "name": "Hilltop Station",
        "unit": 0,
        "measurement_interval": measurement_interval,
        "upload_interval": upload_interval,
        "cloud": "http://192.0.2.10:8123",
        "ethernet": {"v4": {"mode": 0, "ip": "192.0.2.20"}},
        "wifi": {"ssid": "hilltop", "password": "simulated-wifi-secret"},
        "https": {"pkey": "simulated-tls-secret", "cert": ""},
        "plugins": [],
        "relays": relays,
        "inputs": {
            "1": _input("Battery", "Volts", 0, ["avg", "min"]),
            "2": _input("Solar charge", "Amps", 0, ["avg"]),
            "3": _input("Door", "", 4, ["state"]) | {"_t": "Open", "_f": "Closed"},
            "4": _input("Fuel tank", "%", 0, ["inst"]),
            "5": _input("Spare", "Volts", 0, ["avg"]) | {"enabled": False},
            "6": _input("Mains voltage", "V", 5, []),
            "7": _input("Mains current", "A", 5, []),
        },
        "ds18b20": [{"id": 482113, "label": "Cabinet", "logging": ["inst"]}],
        "power_metrics": [
            {
                "label": "Mains",
                "vSrc": 6,
                "lSrc": 7,
                "calc": 1,
                "logging": ["freq", "power avg", "voltage avg"],
            }
        ],
        "mfeeds": [
            {"label": "Generator request", "type": 0},
            {"label": "Heater set point", "type": 1001},
        ],
    }


def _input(label: str, unit: str, kind: int, logging: list[str]) -> Config:
    return {
        "label": label,
        "enabled": True,
        "unit": unit,
        "type": kind,
        "logging": logging,
    }


def mains_watts(site: Site, when: float) -> float:
    """Return the power from the grid, which is negative in full sun."""
    return 0.3 * site.household_watts(when) - _PEAK_WATTS * site.sunshine(when)


def mean_mains_watts(site: Site, start: float, end: float) -> float:
    """Return what the device's averaging makes of a measurement interval."""
    return mains_watts(site, (start + end) / 2)


def battery_volts(site: Site, when: float) -> float:
    """Return the voltage of the 24 V battery."""
    return 25.2 + 2.6 * site.sunshine(when) + 0.1 * math.sin(when / 900)


def relay_amps(channel: int, when: float) -> float:
    """Return what a relay's load draws while it is on."""
    return _LOAD_AMPS.get(channel, 0) * (1 + 0.02 * math.sin(when / 50))


def input_value(site: Site, channel: int, when: float) -> float:
    """Return an analog input, in its own unit."""
    if channel == 1:
        return battery_volts(site, when)
    if channel == 2:
        return 18 * site.sunshine(when)
    return 72 + 6 * math.sin(when / 400000)


def cabinet_celsius(site: Site, when: float) -> float:
    """Return the temperature beside the controller."""
    return 17 + 11 * site.sun_height(when - 7200)


def mains_value(site: Site, metric: str, start: float, end: float) -> float:
    """Return one of the power metrics over a measurement interval."""
    watts = mean_mains_watts(site, start, end)
    volts = 231 - watts / 600
    quantities = {
        "power": watts,
        "voltage": volts,
        "amperage": abs(watts) / volts,
        "freq": 50 + 0.03 * math.sin(end / 70),
    }
    return quantities[metric.partition(" ")[0]]
