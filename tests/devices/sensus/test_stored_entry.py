"""What release 0.1.0 stored still opens, and gives these entities."""

import json
from pathlib import Path
import shutil

from homeassistant.helpers import device_registry as dr
import pytest
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    snapshot_platform,
)
from pytest_homeassistant_custom_component.components.diagnostics import (
    get_diagnostics_for_config_entry,
)

from .common import issues, stored_files

FIXTURES = Path(__file__).parents[2] / "fixtures" / "0.1.0" / "sensus"

pytestmark = pytest.mark.freeze_time("2031-04-01T12:00:00Z")


@pytest.fixture
async def stored(hass, enable_custom_integrations, hass_storage, tmp_path):
    shutil.copytree(FIXTURES / "wattlink_keys", tmp_path / "wattlink_keys")
    notes = json.loads((FIXTURES / "notes.json").read_text())
    hass_storage[notes["key"]] = notes
    entry = MockConfigEntry(**json.loads((FIXTURES / "config_entry.json").read_text()))
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(entry.entry_id)
    return entry


async def test_files_and_warnings(hass, stored):
    assert [
        (file["file_id"], file["format"], file["renewed"])
        for file in await stored_files(hass, stored)
    ] == [
        ("20310201T080000Z-0b44d2-1", "json", True),
        ("20310304T091500Z-5c1e7a-1", "json", False),
        ("20310305T100000Z-e90f31-1", "dat", False),
    ]
    assert [issue.issue_id for issue in issues(hass)] == [
        "sensus_keys_3fa85c0d91be_20310304T091500Z-5c1e7a_expiring"
    ]


async def test_entities(hass, stored, entity_registry, device_registry, snapshot):
    await snapshot_platform(hass, entity_registry, snapshot, stored.entry_id)
    assert (
        dr.async_entries_for_config_entry(device_registry, stored.entry_id) == snapshot
    )


async def test_diagnostics(hass, stored, hass_client, snapshot):
    report = await get_diagnostics_for_config_entry(hass, hass_client, stored)
    assert report["device"] == snapshot
