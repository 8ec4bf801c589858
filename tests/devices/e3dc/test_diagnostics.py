"""Diagnostics hold enough for a test, and secrets are nowhere."""

from base64 import b64encode
import json
import logging

from homeassistant.const import MATCH_ALL
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.json import json_dumps
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.wattlink.diagnostics import async_get_config_entry_diagnostics
from custom_components.wattlink.protocols.rscp.batteries import parse_pack
from custom_components.wattlink.protocols.rscp.items import Item, Type
from custom_components.wattlink.protocols.rscp.live import parse_live
from custom_components.wattlink.protocols.rscp.replies import Replies
from custom_components.wattlink.protocols.rscp.tags import Tag


async def report_of(rig):
    return json.loads(
        json_dumps(await async_get_config_entry_diagnostics(rig.hass, rig.entry))
    )


def items_from(described):
    return [
        Item(
            int(item["tag"], 16),
            item["type"],
            items_from(item["value"])
            if item["type"] == Type.CONTAINER
            else item["value"],
        )
        for item in described
    ]


async def test_a_report_can_be_replayed(rig):
    await rig.add()
    await rig.act("get_idle_periods")
    replies = (await report_of(rig))["device"]["replies"]

    assert parse_live(Replies(items_from(replies["live"]))).pv_power == rig.number(
        "pv_power"
    )
    pack = parse_pack(Replies(items_from(replies["pack_0"])).part(Tag.BAT_DATA, 0))
    assert pack.modules[3].health == rig.number("pack_0_module_3_health")
    assert replies["idle_periods"][1]["name"] == "EMS_GET_IDLE_PERIODS"


async def test_a_report_identifies_nobody(rig):
    rig.faults.unknown_tags = True
    rig.faults.values["EMS_IP_REMOTE_CONTROL"] = "192.0.2.7:5034"
    await rig.add()
    text = json.dumps(await report_of(rig))

    for private in (
        "722100004711",
        "127.0.0.1",
        "192.0.2.7",
        "WB0004711",
        "M9100",
        "9100200",
        "04A1B2C3",
        b"new".hex(),
    ):
        assert private not in text


async def test_secrets_appear_nowhere(hass, rig, caplog):
    caplog.set_level(logging.DEBUG)
    events = async_capture_events(hass, MATCH_ALL)
    secrets = {
        "username": "marker-user@example.org",
        "password": "marker-password",
        "rscp_key": "markerKey",
    }
    rig.simulator.username, rig.simulator.password, rig.simulator.key = secrets.values()
    await rig.add(secrets)
    await rig.act("set_battery_mode", mode="idle")
    seen = [await report_of(rig), hass.states.async_all()]
    for fault in ("refuse_logins", "offline"):
        setattr(rig.faults, fault, True)
        await rig.simulator.drop_connections()
        await rig.advance(61)
        with pytest.raises(HomeAssistantError) as caught:
            await rig.act("clear_power_limits")
        seen += [caught.getrepr(style="short", chain=True), await report_of(rig)]

    ours = [
        record.getMessage()
        for record in caplog.records
        if not record.name.startswith("pytest_")
    ]
    text = "".join(map(str, (*seen, events, ours)))
    assert "refused" in text
    for secret in secrets.values():
        for form in (
            secret,
            secret.encode().hex(),
            b64encode(secret.encode()).decode()[:-4],
        ):
            assert form not in text
