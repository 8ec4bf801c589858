"""Helpers for tests that go through Home Assistant."""

import asyncio

from homeassistant.config_entries import SOURCE_USER
from homeassistant.helpers import entity_registry as er

from custom_components.wattlink.const import DOMAIN


async def open_form(hass, choice):
    """Start the config flow and pick a kind from its menu."""
    menu = await hass.config_entries.flow.async_init(
        DOMAIN, context={"source": SOURCE_USER}
    )
    return await submit(hass, menu, {"next_step_id": choice})


async def submit(hass, step, user_input):
    """Answer a step of a config flow."""
    return await hass.config_entries.flow.async_configure(step["flow_id"], user_input)


def entity_id_of(hass, platform, unique_id):
    """Look an entity up by its unique id; None if there is none."""
    return er.async_get(hass).async_get_entity_id(platform, DOMAIN, unique_id)


def state_of(hass, platform, unique_id):
    """Return the state object of an entity that must exist."""
    entity_id = entity_id_of(hass, platform, unique_id)
    assert entity_id, f"no {platform} with the unique id {unique_id}"
    return hass.states.get(entity_id)


async def until(condition, attempts=2000):
    """Let real sockets do their work until the condition holds."""
    for _ in range(attempts):
        if condition():
            return
        await asyncio.sleep(0.01)
    raise AssertionError("the condition never held")
