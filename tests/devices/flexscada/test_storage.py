"""Stored files: those of the first release, damaged ones, and removal."""

import json
from pathlib import Path
import shutil

from homeassistant.config_entries import ConfigEntryState
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

FIRST_RELEASE = Path(__file__).parents[2] / "fixtures" / "0.1.0" / "flexscada"


async def test_files_of_the_first_release(hass, bare_rig):
    rig = bare_rig
    rig.entry = MockConfigEntry(
        **json.loads((FIRST_RELEASE / "entry.json").read_text())
    )
    rig.entry.add_to_hass(hass)
    rig.file("state").parent.mkdir(exist_ok=True)
    for name in ("config", "state"):
        shutil.copy(FIRST_RELEASE / f"{name}.json", rig.file(name))
    await rig.wait(30)
    rig.q5.catch_up()
    rig.edit_config(mfeeds=rig.q5.config["mfeeds"][1:])
    await rig.start()

    assert rig.switch() == ("on", True)
    assert (await rig.upload())["commands"] == [
        {"cmd": "set_relay", "ch": 1, "state": 1, "id": 1, "Id": 1},
        {"cmd": "set_feed", "feed": 0, "value": 4.5, "id": 3, "Id": 3},
    ]
    assert rig.state("number", "mfeeds_1_value").state == "4.5"
    assert (await rig.upload())["cfg"]["name"] == "Summit"


@pytest.mark.parametrize(
    ("name", "content"), [("config", '{"version":1,"data":{}}'), ("state", "")]
)
async def test_damaged_file_is_replaced(rig, caplog, name, content):
    await rig.call("switch.turn_on", "mfeeds_0_state")
    await rig.stop()
    rig.file(name).write_text(content)
    await rig.start()
    assert "is damaged" in caplog.text
    assert await rig.sync() == 200
    assert (rig.switch(), rig.q5.executed) == (("off", False), [])


async def test_file_of_a_later_release_is_left_alone(hass, rig):
    await rig.stop()
    rig.file("state").write_text(later := '{"version":2,"data":{}}')
    await hass.config_entries.async_setup(rig.entry.entry_id)
    assert rig.entry.state is ConfigEntryState.SETUP_ERROR
    assert rig.file("state").read_text() == later


async def test_file_that_cannot_be_read_is_tried_again(hass, rig):
    await rig.stop()
    rig.file("state").unlink()
    rig.file("state").mkdir()
    await hass.config_entries.async_setup(rig.entry.entry_id)
    assert rig.entry.state is ConfigEntryState.SETUP_RETRY


async def test_config_that_cannot_be_stored_is_not_in_force(rig):
    mend = rig.fill_disk("config")
    rig.edit_config(name="Summit")
    assert await rig.post_config(rig.q5.config_body()) == 503
    assert rig.entry.title == "Hilltop Station"
    mend()
    assert (await rig.sync(), rig.entry.title) == (200, "Summit")


async def test_removal_deletes_the_files(hass, rig):
    assert rig.file("config").exists()
    await hass.config_entries.async_remove(rig.entry.entry_id)
    assert not list(rig.file("config").parent.glob("wattlink*"))
