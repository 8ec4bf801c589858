"""Taking over another logger's sensor, as docs/moving.md describes."""

from datetime import timedelta

from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)

from tests.protocols.sma.fast_time import NOON

OLD = "sensor.sbfspot_total"
PERIOD = timedelta(minutes=5)


async def test_old_statistic_goes_on_in_its_own_unit(recorder_mock, hass, rig):
    async def compile_period(number):
        await async_wait_recording_done(hass)
        await rig.jump(NOON + (number + 1) * PERIOD)
        do_adhoc_statistics(hass, start=NOON + number * PERIOD)
        await async_wait_recording_done(hass)

    assert await async_setup_component(hass, "sensor", {})
    await rig.plant()
    handed_over = round(rig.inverter.total_watt_hours(NOON.timestamp()))
    attributes = {
        "device_class": "energy",
        "state_class": "total_increasing",
        "unit_of_measurement": "Wh",
    }
    for total in (handed_over - 700, handed_over):
        await rig.wait(1)
        hass.states.async_set(OLD, total, attributes)
    await compile_period(0)

    hass.states.async_remove(OLD)
    await rig.add()
    er.async_get(hass).async_update_entity(
        rig.entity("total_yield").entity_id, new_entity_id=OLD
    )
    await rig.wait(1)
    since_then = rig.number("total_yield") * 1000 - handed_over
    await compile_period(1)

    rows = await recorder_mock.async_add_executor_job(
        statistics_during_period,
        *(hass, NOON, None, {OLD}, "5minute", {"energy": "Wh"}, {"change"}),
    )
    assert since_then > 0
    assert [row["change"] for row in rows[OLD]] == pytest.approx([700, since_then])
