"""Neither the password, the passphrase nor a key shows anywhere."""

from base64 import b64encode
import json
import logging
import traceback

from homeassistant.const import MATCH_ALL
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events
from pytest_homeassistant_custom_component.components.diagnostics import (
    get_diagnostics_for_config_entry,
)

from simulators.sensus.gateway import Trouble
from tests.protocols.sensus.common import PASSPHRASE, PASSWORD

from .common import add_entry, call, export, issues, set_options


async def test_nothing_leaks(hass, gateway, hass_client, hass_storage, caplog):
    caplog.set_level(logging.DEBUG)
    # The test plugin's stand-in for the disk logs all that is stored.
    caplog.set_level(logging.INFO, "pytest_homeassistant_custom_component")
    caplog.handler.setLevel(logging.DEBUG)
    events = async_capture_events(hass, MATCH_ALL)
    assert await async_setup_component(hass, "diagnostics", {})
    gateway.next_troubles.append(Trouble.QUOTE_REQUEST)
    entry = await add_entry(hass, gateway.url)
    await set_options(hass, entry, keys_per_request=1, expiry_warning_days=60)

    gateway.next_troubles += [None, Trouble.QUOTE_REQUEST]
    shown = [await export(hass, entry, "1,2", include_shared_key=True)]
    gateway.password = "rotated"
    for trouble in (*Trouble, None):
        gateway.trouble = trouble
        with pytest.raises(HomeAssistantError) as error:
            await export(hass, entry)
        shown += [traceback.format_exception(error.value), vars(error.value)]
    shown += [
        await call(hass, entry, "list_key_files"),
        await get_diagnostics_for_config_entry(hass, hass_client, entry),
        hass_storage[f"wattlink.sensus.{entry.entry_id}"],
        hass.config_entries.flow.async_progress(),
        [state.as_dict() for state in hass.states.async_all()],
        [event.as_dict() for event in events],
        issues(hass),
        caplog.text,
    ]

    text = repr(shown)
    assert "Validation error: Rejected: <soapenv:Envelope" in text
    assert "DEBUG" in caplog.text
    (tenant,) = json.loads(gateway.files[0])["TenantKeys"]
    markers = ["Qx7<", "Qx7&", "Qx7%", "Zk9 ", "Zk9%", "Zk9+"]
    markers += [tenant["TData_Body"], tenant["TenantSharedKeys"]]
    for secret in (PASSWORD, PASSPHRASE):
        markers += [b64encode(secret.encode()).decode()[:12], secret.encode().hex()]
    assert [marker for marker in markers if marker in text] == []
