"""The records of the yield archives and of the event logs."""

from dataclasses import dataclass
import struct
from typing import Any, Final, NamedTuple

from .errors import ProtocolError

_YIELD: Final = struct.Struct("<Iq")
_EVENT: Final = struct.Struct("<IH6xHHI4xI20x")

SEVERITIES: Final = ("info", "warning", "error")
_PHASES: Final = {0: "begins", 1: "ends", 2: "once", 3: "acknowledged", 4: "reminder"}
_GROUPS: Final = {
    1: "status",
    3: "device",
    5: "dc_side",
    6: "ac_side",
    7: "grid_monitoring",
}


class YieldRecord(NamedTuple):
    """The total yield at an instant."""

    time: int
    watt_hours: int


@dataclass(frozen=True, slots=True)
class Event:
    """An entry of an event log."""

    time: int
    entry: int
    """Rises, with gaps, and wraps at 16 bits."""
    number: int
    """What the inverter's manual lists it under."""
    severity: str
    phase: str
    group: str
    text_id: int


def decode_yields(payload: bytes) -> list[YieldRecord]:
    """Read one packet of an archive, leaving out the slots without data."""
    return [YieldRecord(*row) for row in _rows(_YIELD, payload) if row[1] >= 0]


def decode_events(payload: bytes) -> list[Event]:
    """Read one packet of an event log, leaving out the empty slots."""
    return [
        Event(
            time=time,
            entry=entry,
            number=number,
            severity=SEVERITIES[min(flags >> 14, 2)],
            phase=_PHASES.get(flags & 0x07, "other"),
            group=_GROUPS.get(group & 0x1F, "other"),
            text_id=text_id,
        )
        for time, entry, number, flags, group, text_id in _rows(_EVENT, payload)
        if time
    ]


def _rows(layout: struct.Struct, payload: bytes) -> list[tuple[Any, ...]]:
    if len(payload) % layout.size:
        raise ProtocolError("log with a partial record")
    return list(layout.iter_unpack(payload))
