"""Changes to a config, as JSON merge patches that cannot strand the device."""

import json
from typing import Any, Final

from .config import DeviceConfig, Section, parse_config
from .document import Document, check_depth, read_document, write_document
from .errors import ConfigError
from .redaction import PLUGINS, REDACTED

MAX_PUSHED_CHARACTERS: Final = 32_000

# An allow-list, because the name of the field that holds the key is not known.
_CHANGEABLE: Final = frozenset(
    {
        *Section,
        *PLUGINS,
        *("name", "desc", "tags", "lat", "lng", "unit", "plugins", "ping_probes"),
        *("measurement_interval", "upload_interval", "script", "sd"),
        *("sample_rate", "vref_high", "loglevel"),
    }
)


class ProtectedSettingError(ConfigError):
    """The patch changes something that the device needs to reach us."""

    def __init__(self, settings: list[str]) -> None:
        super().__init__(", ".join(settings))


class UploadsOffError(ConfigError):
    """The patch would stop the device from measuring or uploading."""


class RedactedValueError(ConfigError):
    """The patch would write the placeholder of a hidden value to the device."""


class GuessedEncodingError(ConfigError):
    """The config is not UTF-8, so writing it back could change a password."""


def read_patch(patch: dict[Any, Any]) -> Document:
    """Return a patch as plain JSON: YAML, for one, gives channel keys as integers."""
    check_depth(patch)
    try:
        text = json.dumps(patch, allow_nan=False, ensure_ascii=False).encode()
    except TypeError, ValueError:
        raise ConfigError("it holds a value that JSON has no form for") from None
    return read_document(text)[0]


def apply_patch(config: DeviceConfig, patch: Document) -> Document:
    """Return the next version of a config, or raise a ConfigError.

    Objects are merged, null removes a key, and anything else replaces the old value.
    A value that is still the placeholder of a hidden one is left as it is.
    """
    if config.encoding_guessed:
        raise GuessedEncodingError
    before = config.document
    after: Document = _merge(before, patch)
    if protected := sorted(
        key for key in patch.keys() - _CHANGEABLE if after.get(key) != before.get(key)
    ):
        raise ProtectedSettingError(protected)
    after["version"] = config.version + 1
    text = write_document(after)
    if text.count(REDACTED.encode()) > write_document(before).count(REDACTED.encode()):
        raise RedactedValueError
    if len(text.decode()) > MAX_PUSHED_CHARACTERS:
        raise ConfigError(f"it is longer than {MAX_PUSHED_CHARACTERS} characters")
    patched = parse_config(text)
    for interval in ("upload_interval", "measurement_interval"):
        if patch.get(interval, REDACTED) != REDACTED and not getattr(patched, interval):
            raise UploadsOffError
    return after


def _merge(target: Any, patch: Any) -> Any:
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        elif value != REDACTED:
            merged[key] = _merge(merged.get(key), value)
    return merged
