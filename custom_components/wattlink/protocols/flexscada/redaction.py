"""What may be shown of a config. Anything not listed may be a password or a key."""

import math
from typing import Any, Final

from .config import Section
from .document import Document

REDACTED: Final = "**REDACTED**"

PLUGINS: Final = ("tsm", "morningstar", "bme68x", "swarm", "fault_recording")

_SETTINGS: Final = frozenset(
    {
        *("version", "measurement_interval", "upload_interval", "unit", "plugins"),
        *("sample_rate", "vref_high", "cpu_freq", "loglevel", "automatic_updates"),
    }
)
_GROUPS: Final = frozenset({*Section, *PLUGINS, "ping_probes", "sd"})
_ENTRY_SETTINGS: Final = frozenset(
    {
        *("label", "logging", "enabled", "unit", "type", "id", "default", "autoupdate"),
        *("fuse", "lvd", "hvd", "amps", "en", "thresh", "speed", "reset"),
        *(
            f"{trip}_{setting}"
            for trip in ("fuse", "lvd", "hvd")
            for setting in ("amps", "en", "thresh", "speed", "reset")
        ),
        *("_t", "_f", "alarm_invert", "alarm_update", "threshold", "config", "mvg"),
        *("gain", "mult", "offset", "zerV", "fulV", "zerR", "fulR"),
        *("vSrc", "lSrc", "calc", "minHz", "maxHz"),
        *("timeout", "action", "channel", "log", "cfg"),
    }
)
_PRIVATE: Final = frozenset({"name", "desc", "tags", "host"})


def redact(document: Document, *, for_owner: bool) -> Document:
    """Return a copy with everything replaced that is not known to be harmless.

    The owner also sees names, descriptions and the hosts of ping probes.
    """
    private = _PRIVATE if for_owner else frozenset()
    shown = _SETTINGS | _GROUPS | private
    return {
        _plain(key): (
            _redact(value, _ENTRY_SETTINGS | private) if key in shown else REDACTED
        )
        for key, value in document.items()
    }


def _redact(node: Any, shown: frozenset[str]) -> Any:
    if isinstance(node, dict):
        return {
            _plain(key): (
                _redact(value, shown)
                if key in shown or (key.isdecimal() and isinstance(value, dict))
                else REDACTED
            )
            for key, value in node.items()
        }
    if isinstance(node, list):
        return [_redact(item, shown) for item in node]
    return _plain(node)


def _plain(value: Any) -> Any:
    """Replace what Python reads as JSON but stricter writers refuse."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, int) and abs(value) >= 2**63:
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
