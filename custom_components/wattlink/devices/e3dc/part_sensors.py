"""The sensors of strings, phases, packs, modules, meters and wallboxes."""

from collections.abc import Iterator
from typing import Any, Final

from homeassistant.components.sensor import SensorStateClass

from ...protocols.rscp.batteries import Cells, Pack
from ...protocols.rscp.inverters import Channel, Inverter
from ...protocols.rscp.meters import Meter, MeterPhase
from ...protocols.rscp.wallboxes import Wallbox, WallboxState
from .entity import Table
from .parts import Parts
from .sensor import (
    AMPERE_HOURS,
    CELL_VOLTAGE,
    CHARGE_LEVEL,
    CURRENT,
    DIAGNOSTIC,
    FREQUENCY,
    NAMED_BY_CLASS,
    NET_ENERGY,
    NICHE,
    OFF,
    POWER,
    RISING_ENERGY,
    SHARE,
    TEMPERATURE,
    VOLTAGE,
    E3dcSensor,
    SensorDescription,
    Traits,
    one_of,
    sensor,
)

_INVERTER: Final[list[SensorDescription[Inverter]]] = [
    sensor("grid_frequency", lambda r: r.frequency, FREQUENCY | NICHE),
]
_STRING: Final[list[SensorDescription[Channel]]] = [
    sensor("power", lambda r: r.power, POWER, translation_key="e3dc_string_power"),
    sensor(
        "voltage",
        lambda r: r.voltage,
        VOLTAGE | NICHE,
        translation_key="e3dc_string_voltage",
    ),
    sensor(
        "current",
        lambda r: r.current,
        CURRENT | NICHE,
        translation_key="e3dc_string_current",
    ),
    # A lifetime counter at 0 would be taken for a new one, and its return for yield.
    sensor(
        "energy",
        lambda r: r.energy or None,
        RISING_ENERGY | OFF,
        translation_key="e3dc_string_energy",
    ),
]
_PHASE: Final[list[SensorDescription[Channel]]] = [
    sensor("power", lambda r: r.power, POWER | NICHE, translation_key="e3dc_ac_power"),
    sensor(
        "voltage",
        lambda r: r.voltage,
        VOLTAGE | NICHE,
        translation_key="e3dc_ac_voltage",
    ),
    sensor(
        "current",
        lambda r: r.current,
        CURRENT | NICHE,
        translation_key="e3dc_ac_current",
    ),
]
_TEMPERATURE: Final[list[SensorDescription[float]]] = [
    sensor("inverter_temperature", lambda celsius: celsius, TEMPERATURE | NICHE),
]

# Meters give net counters, which fall while power flows the other way.
_METER: Final[list[SensorDescription[Meter]]] = [
    sensor("power", lambda r: r.power, POWER | NAMED_BY_CLASS),
    sensor(
        "energy",
        lambda r: r.energy or None,
        NET_ENERGY,
        translation_key="e3dc_net_energy",
    ),
]
_METER_PHASE: Final[list[SensorDescription[MeterPhase]]] = [
    sensor("power", lambda r: r.power, POWER | OFF, translation_key="e3dc_phase_power"),
    sensor(
        "energy",
        lambda r: r.energy or None,
        NET_ENERGY | OFF,
        translation_key="e3dc_phase_energy",
    ),
    sensor(
        "voltage",
        lambda r: r.voltage,
        VOLTAGE | NICHE,
        translation_key="e3dc_phase_voltage",
    ),
]

_WALLBOX: Final[list[SensorDescription[Wallbox]]] = [
    sensor(
        "state",
        lambda r: r.state,
        one_of(WallboxState),
        translation_key="e3dc_wallbox_state",
    ),
    sensor("power", lambda r: r.power, POWER | NAMED_BY_CLASS),
    # Not "increasing": a moment in which the unit files energy away is no new counter.
    sensor(
        "energy", lambda r: r.energy, NET_ENERGY, translation_key="e3dc_lifetime_energy"
    ),
    sensor("solar_energy", lambda r: r.solar_energy, NET_ENERGY | OFF),
    sensor(
        "session_energy",
        lambda r: r.session_energy,
        NET_ENERGY | {"state_class": None},
        exists=lambda r, _: r.has_sessions,
    ),
]


def _cells(detail: Traits) -> list[SensorDescription[Cells]]:
    return [
        sensor(
            "soc",
            lambda r: r.soc,
            CHARGE_LEVEL | DIAGNOSTIC,
            translation_key="e3dc_battery_soc",
        ),
        sensor(
            "health",
            lambda r: r.health,
            SHARE | DIAGNOSTIC,
            suggested_display_precision=1,
        ),
        sensor(
            "cycles", lambda r: r.cycles, DIAGNOSTIC, state_class=SensorStateClass.TOTAL
        ),
        sensor("voltage", lambda r: r.voltage, VOLTAGE | NAMED_BY_CLASS | detail),
        sensor("current", lambda r: r.current, CURRENT | NAMED_BY_CLASS | detail),
        sensor("full_capacity", lambda r: r.full_capacity, AMPERE_HOURS | DIAGNOSTIC),
        sensor(
            "remaining_capacity", lambda r: r.remaining_capacity, AMPERE_HOURS | NICHE
        ),
        sensor("design_capacity", lambda r: r.design_capacity, AMPERE_HOURS | NICHE),
        sensor(
            "lowest_cell_voltage",
            lambda r: r.lowest_cell_voltage,
            CELL_VOLTAGE | detail,
        ),
        sensor(
            "highest_cell_voltage",
            lambda r: r.highest_cell_voltage,
            CELL_VOLTAGE | detail,
        ),
        sensor(
            "lowest_temperature", lambda r: r.lowest_temperature, TEMPERATURE | detail
        ),
        sensor(
            "highest_temperature", lambda r: r.highest_temperature, TEMPERATURE | detail
        ),
    ]


_MODULE: Final = _cells(NICHE)
_PACK_CELLS: Final = _cells(DIAGNOSTIC)
_PACK: Final[list[SensorDescription[Pack]]] = [
    sensor("usable_capacity", lambda r: r.usable_capacity, AMPERE_HOURS | NICHE),
]


def tables(parts: Parts) -> Iterator[Table[Any]]:
    """Yield these tables with the parts that they apply to."""
    yield Table(E3dcSensor, parts.inverters, _INVERTER)
    yield Table(E3dcSensor, parts.strings, _STRING)
    yield Table(E3dcSensor, parts.phases, _PHASE)
    yield Table(E3dcSensor, parts.temperatures, _TEMPERATURE)
    yield Table(E3dcSensor, parts.meters, _METER)
    yield Table(E3dcSensor, parts.meter_phases, _METER_PHASE)
    yield Table(E3dcSensor, parts.wallboxes, _WALLBOX)
    yield Table(E3dcSensor, parts.packs, [*_PACK_CELLS, *_PACK])
    yield Table(E3dcSensor, parts.modules, _MODULE)
