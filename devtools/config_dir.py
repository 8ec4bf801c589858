"""Lay out the config directory of a throw-away Home Assistant."""

import json
from pathlib import Path
import shutil
from typing import Any

from simulators.site import Site

from . import INTEGRATION


def lay_out(
    directory: Path,
    *,
    port: int,
    site: Site,
    language: str = "en",
    integration: Path | None = INTEGRATION,
    configuration: dict[str, Any] | None = None,
) -> None:
    """Fill a new directory.

    `integration` is a folder to copy in, a release zip to unpack as HACS does, or
    None if Python finds it elsewhere. `configuration` extends configuration.yaml.
    """
    (directory / ".storage").mkdir(parents=True)
    settings = {
        "homeassistant": {
            "name": "Wattlink demo",
            "latitude": site.latitude,
            "longitude": site.longitude,
            "time_zone": site.zone.key,
            "elevation": 0,
            "unit_system": "metric",
            "country": "DE",
            "currency": "EUR",
            "language": language,
        },
        "energy": {},
    } | (configuration or {})
    (directory / "configuration.yaml").write_text(
        "automation: !include automations.yaml\n"
        + "".join(f"{key}: {json.dumps(value)}\n" for key, value in settings.items())
    )
    (directory / "automations.yaml").write_text("[]\n")

    # An `http:` block in YAML is only a five-minute trial, after which Home
    # Assistant restarts on all interfaces.
    _store(directory, "http", 1, {"server_host": ["127.0.0.1"], "server_port": port})
    # Taking these steps would set up weather, radio and speech from the internet.
    done = ["core_config", "analytics", "integration"]
    _store(directory, "onboarding", 4, {"done": done})

    if integration is None:
        return
    target = directory / "custom_components" / INTEGRATION.name
    if integration.is_dir():
        shutil.copytree(integration, target)
    else:
        shutil.unpack_archive(integration, target)


def _store(directory: Path, key: str, version: int, data: dict[str, Any]) -> None:
    record = {"version": version, "key": key, "data": data}
    (directory / ".storage" / key).write_text(json.dumps(record))
