"""The files that each release stored still open."""

from contextlib import closing
import json
from pathlib import Path
import sqlite3

import pytest

from .common import changes_of, rows_of
from .conftest import DAY, HOUR, MIDNIGHT, NOON, ledger
from .test_journal import journal_path, push, steady

RELEASE = Path(__file__).parents[1] / "fixtures" / "0.1.0" / "history"


async def test_unfinished_import_goes_on(recorder_mock, hass, hass_storage, rig):
    stored = json.loads((RELEASE / "wattlink.history.meter.json").read_text())
    hass_storage[stored["key"]] = stored
    await rig.add()

    rest_of_job = ledger(MIDNIGHT - 8 * DAY, MIDNIGHT - 7 * DAY)
    assert await changes_of(hass, "wattlink:m_1_grid") == pytest.approx(
        rest_of_job | ledger(MIDNIGHT - 2 * DAY, NOON), abs=1e-8
    )


async def test_half_an_hour_in_the_journal_is_completed(recorder_mock, hass, rig):
    journal_path(hass).parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(journal_path(hass))) as database:
        database.executescript((RELEASE / "wattlink.journal.meter.sql").read_text())
    rig.meter = None
    await rig.add()
    await rig.move_to(NOON + HOUR + 61)
    assert await changes_of(hass, "wattlink:m_1_grid") == {NOON: 0.5}

    await push(rig, steady(NOON, NOON + HOUR))
    assert await changes_of(hass, "wattlink:m_1_grid") == {NOON: 1}
    power = (await rows_of(hass, "wattlink:m_1_power"))[NOON]
    assert (power["mean"], power["min"], power["max"]) == (900, -400, 2000)
