"""The values that both RSCP clients give, under common names and with our signs."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from custom_components.wattlink.protocols.rscp.batteries import Pack
from custom_components.wattlink.protocols.rscp.inverters import Inverter
from custom_components.wattlink.protocols.rscp.live import Live
from custom_components.wattlink.protocols.rscp.meters import Meter

type Values = dict[str, object]
type Json = Mapping[str, Any]

# pye3dc's names by ours.
_CHANNEL = {"power": "power", "voltage": "voltage", "current": "current"}
_STRING = _CHANNEL | {"energy": "energyAll"}
_PACK = {
    "soc": "rsoc",
    "health": "asoc",
    "cycles": "chargeCycles",
    "voltage": "moduleVoltage",
    "design_capacity": "designCapacity",
    "full_capacity": "fcc",
    "remaining_capacity": "rc",
    "usable_capacity": "usuableCapacity",
    "working": "deviceWorking",
}
_MODULE = {
    "soc": "soc",
    "health": "soh",
    "cycles": "cycleCount",
    "voltage": "voltage",
    "design_capacity": "designCapacity",
    "full_capacity": "fullChargeCapacity",
    "remaining_capacity": "remainingCapacity",
    "serial": "serialCode",
    "firmware": "fwVersion",
}
_LIVE = (
    "pv_power",
    "additional_power",
    "grid_power",
    "battery_power",
    "home_power",
    "wallbox_power",
    "battery_soc",
    "autarky",
    "self_consumption",
)
_CELLS = (
    "current",
    "lowest_cell_voltage",
    "highest_cell_voltage",
    "lowest_temperature",
    "highest_temperature",
)


class OurPoll(NamedTuple):
    """A full poll by Wattlink."""

    live: Live
    inverters: Mapping[int, Inverter]
    meters: Mapping[int, Meter]
    packs: Mapping[int, Pack]


class TheirPoll(NamedTuple):
    """A full poll by pye3dc."""

    live: Json
    inverters: list[Json]
    meters: list[Json]
    packs: list[Json]


def our_live(live: Live) -> Values:
    """Name our live values."""
    return dict(_attributes("live", live, _LIVE))


def their_live(live: Json) -> Values:
    """Name pye3dc's live values."""
    made, used = live["production"], live["consumption"]
    values = (
        *(made["solar"], made["add"], made["grid"]),
        *(-used["battery"], used["house"], used["wallbox"]),
        *(live["stateOfCharge"], live["autarky"], live["selfConsumption"]),
    )
    return dict(_named("live", _LIVE, values))


def our_full(poll: OurPoll) -> Values:
    """Name the values of our full poll."""
    values = our_live(poll.live)
    for index, inverter in poll.inverters.items():
        values[f"inverter {index} temperatures"] = list(inverter.temperatures.values())
        for number, string in inverter.strings.items():
            values.update(_attributes(f"string {index}.{number}", string, _STRING))
        for number, phase in inverter.phases.items():
            values.update(_attributes(f"phase {index}.{number}", phase, _CHANNEL))
    for index, meter in poll.meters.items():
        for name in ("power", "energy", "voltage"):
            phases = meter.phases.values()
            values[f"meter {index} {name}"] = [getattr(each, name) for each in phases]
    for index, pack in poll.packs.items():
        values.update(_attributes(f"pack {index}", pack, _PACK))
        for number, module in pack.modules.items():
            part = f"module {index}.{number}"
            values.update(_attributes(part, module, (*_MODULE, *_CELLS)))
    return values


def their_full(poll: TheirPoll) -> Values:
    """Name the values of pye3dc's full poll."""
    values = their_live(poll.live)
    for inverter in poll.inverters:
        index = inverter["index"]
        values[f"inverter {index} temperatures"] = inverter["temperature"]["values"]
        for number, string in inverter["strings"].items():
            values.update(_renamed(f"string {index}.{number}", string, _STRING))
        for number, phase in inverter["phases"].items():
            values.update(_renamed(f"phase {index}.{number}", phase, _CHANNEL))
    for meter in poll.meters:
        for name in ("power", "energy", "voltage"):
            values[f"meter {meter['index']} {name}"] = list(meter[name].values())
    for pack in poll.packs:
        values.update(_renamed(f"pack {pack['index']}", pack, _PACK))
        for number, module in pack["dcbs"].items():
            part = f"module {pack['index']}.{number}"
            volts, degrees = module["voltages"], module["temperatures"]
            extremes = (min(volts), max(volts), min(degrees), max(degrees))
            values.update(_renamed(part, module, _MODULE))
            values.update(_named(part, _CELLS, (-module["current"], *extremes)))
    return values


def _named(
    part: str, names: Iterable[str], values: Iterable[object]
) -> Iterator[tuple[str, object]]:
    return zip((f"{part} {name}" for name in names), values, strict=True)


def _attributes(
    part: str, reading: object, names: Iterable[str]
) -> Iterator[tuple[str, object]]:
    return _named(part, names, (getattr(reading, name) for name in names))


def _renamed(
    part: str, reading: Json, names: Mapping[str, str]
) -> Iterator[tuple[str, object]]:
    return _named(part, names, (reading[theirs] for theirs in names.values()))
