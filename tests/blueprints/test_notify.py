"""Notify on a relay trip or an expired command."""

from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

from tests.common import entity_id_of


@pytest.fixture
def relay(hass, q5):
    entity_id = entity_id_of(hass, "switch", f"{q5.uid}_relays_1_state")
    return er.async_get(hass).async_get(entity_id)


@pytest.fixture
async def phone(hass, house, relay):
    notify = {
        "action": "notify.phone",
        "data": {"title": "{{ title }}", "message": "{{ message }}"},
    }
    await hass.config.async_set_time_zone("Europe/Berlin")
    await house.automate(
        notify_on_trip_or_expiry={"controllers": [relay.device_id], "notify": [notify]}
    )
    return async_mock_service(hass, "notify", "phone")


async def test_trips_that_ended_before_the_upload_are_told(house, q5, phone):
    uplink, house.uplink = house.uplink, None
    q5.trips = {(1, "fuse"), (3, "lvd")}
    await house.wait(10)
    q5.catch_up()
    q5.trips = set()
    await house.wait(10)
    house.uplink = uplink
    await house.wait(20)

    assert {call.data["title"] for call in phone} == {"Wattlink: Hilltop Station"}
    assert sorted(call.data["message"] for call in phone) == [
        "Backhaul radio was cut off by low voltage at 2026-06-10 15:55:30.",
        "Heater was cut off by its fuse at 2026-06-10 15:55:30.",
    ]


@pytest.mark.parametrize(
    ("uploads", "outcome"),
    [(True, "It was sent, and may have run."), (False, "It never reached the device.")],
)
async def test_an_expired_command_is_told(house, q5, relay, phone, uploads, outcome):
    q5.faults.ignores_commands = True
    house.uplink = house.uplink if uploads else None
    await house.call("switch.turn_on", entity_id=relay.entity_id)
    await house.wait(300)
    await house.hass.async_block_till_done()
    assert [call.data["message"] for call in phone] == [
        f"The command to set relay Heater expired. {outcome}"
    ]


async def test_a_confirmed_command_is_not_told(house, q5, relay, phone):
    await house.call("switch.turn_on", entity_id=relay.entity_id)
    await house.wait(300)
    assert q5.relays[1]
    assert phone == []


async def test_a_label_stays_text_in_the_sidebar(hass, house, q5, relay):
    await house.automate(notify_on_trip_or_expiry={"controllers": [relay.device_id]})
    shown = async_mock_service(hass, "persistent_notification", "create")
    q5.config["relays"]["1"]["label"] = "![x](y) {{ 1 }}"
    q5.save_config(q5.config | {"version": 2})
    await house.wait(20)
    q5.trips = {(1, "fuse")}
    await house.wait(20)
    [notification] = shown
    assert notification.data["message"].startswith(r"\!\[x\]\(y\) {{ 1 }} was cut off")
