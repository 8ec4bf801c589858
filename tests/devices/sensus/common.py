"""Steps that many tests of the Sensus kind take."""

from homeassistant.helpers import issue_registry as ir

from custom_components.wattlink.const import DOMAIN
from tests.common import open_form, state_of, submit
from tests.protocols.sensus.common import PASSPHRASE, PASSWORD


def form(url, **changes):
    return {
        "url": url,
        "username": "fieldops",
        "password": PASSWORD,
        "customer_id": "NORTH",
        "passphrase": PASSPHRASE,
    } | changes


async def add_entry(hass, url, **changes):
    result = await submit(hass, await open_form(hass, "sensus"), form(url, **changes))
    await hass.async_block_till_done()
    return result["result"]


async def set_options(hass, entry, **options):
    step = await hass.config_entries.options.async_init(entry.entry_id)
    await hass.config_entries.options.async_configure(step["flow_id"], options)
    await hass.async_block_till_done()


async def call(hass, entry, action, *, respond=True, context=None, **fields):
    return await hass.services.async_call(
        DOMAIN,
        action,
        {"config_entry_id": entry.entry_id, **fields},
        blocking=True,
        context=context,
        return_response=respond,
    )


async def export(hass, entry, ids="71", **fields):
    return await call(hass, entry, "export_keys", flexnet_ids=ids, **fields)


async def export_file(hass, entry, ids="71", **fields):
    (file,) = (await export(hass, entry, ids, **fields))["files"]
    return file


async def stored_files(hass, entry):
    return (await call(hass, entry, "list_key_files"))["files"]


async def delete(hass, entry, file):
    await call(hass, entry, "delete_key_file", respond=False, file_id=file["file_id"])


def sensor(hass, entry, key):
    return state_of(hass, "sensor", f"{entry.unique_id}_{key}").state


def issues(hass):
    return [
        issue
        for (domain, _), issue in ir.async_get(hass).issues.items()
        if domain == DOMAIN
    ]


def reauth_flows(hass, entry):
    return list(entry.async_get_active_flows(hass, {"reauth"}))


def sent_ids(gateway):
    return [request.ids for request in gateway.requests]
