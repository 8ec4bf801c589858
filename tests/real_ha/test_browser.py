"""A new user's first minutes, in the real frontend."""

from playwright.async_api import expect
import pytest

from devtools.browser import find_chromium, logged_in_page, visit
from devtools.devices import Device, unique_id
from devtools.home_assistant import HomeAssistant
from devtools.waiting import PATIENCE
from tests.project.files import MANIFEST, TEXTS

from .main_job import BOOTS_HOME_ASSISTANT, complaints, relay_is_on, wait_for_relay

pytestmark = [
    *BOOTS_HOME_ASSISTANT,
    pytest.mark.skipif(not find_chromium(), reason="needs Chromium"),
]

expect.set_options(timeout=PATIENCE * 1000 / 2)


async def search_integrations(page, text):
    """Type into "Add integration", and return Wattlink's row among the results."""
    await visit(page, "config/integrations/dashboard")
    await page.locator("ha-button[slot=fab]").click()
    dialog = page.locator("dialog-add-integration")
    first_of_all = dialog.get_by_text("Abode", exact=True)
    await expect(first_of_all).to_be_attached()
    await dialog.locator("input").fill(text)
    await expect(first_of_all).to_have_count(0)
    return dialog.get_by_text(MANIFEST["name"])


async def open_form(page, texts, choice):
    await (await search_integrations(page, "Wattlink")).click()
    dialog = page.locator("dialog-data-entry-flow")
    await dialog.get_by_text(texts["step"]["user"]["menu_options"][choice]).click()
    return dialog


async def submit(dialog, fields):
    form = dialog.locator("step-flow-form")
    names = await form.evaluate(
        "form => form.step.data_schema.map(field => field.name)"
    )
    for name, value in fields.items():
        field = form.locator("ha-form .root > :not(ha-alert)").nth(names.index(name))
        await field.locator("input").fill(str(value))
    await dialog.locator("[slot=primaryAction]").click()


async def test_each_makers_name_finds_it(tmp_path):
    """The frontend finds only what begins in the first 21 characters of a name."""
    makers = ["E3/DC", "e3dc", "SMA", "FlexSCADA", "Sensus", "Wattlink"]
    with HomeAssistant(tmp_path) as home:
        async with logged_in_page(await home.start()) as page:
            assert [
                maker
                for maker in makers
                if await (await search_integrations(page, maker)).count()
            ] == makers


@pytest.mark.parametrize("language", ["en", "de"])
async def test_add_devices_and_toggle_a_relay(tmp_path, language):
    texts = TEXTS[language]["config"]
    with (
        HomeAssistant(tmp_path, language=language) as home,
        Device("e3dc", home) as battery,
        Device("flexscada", home) as q5,
    ):
        client = await home.start()
        await battery.wait_until_ready()
        async with logged_in_page(client) as page:
            # First, or the Q5 would be discovered and the dialog would offer that.
            await submit(await open_form(page, texts, "flexscada"), q5.fields)
            await q5.reading("relays_1_state")

            dialog = await open_form(page, texts, "e3dc")
            await submit(dialog, battery.fields | {"password": "wrong"})
            await expect(
                dialog.get_by_text(texts["error"]["e3dc_wrong_login"])
            ).to_be_visible()
            await submit(dialog, battery.fields)
            assert 0 <= float(await battery.reading("battery_soc")) <= 100

            [relay] = [
                entity
                for entity in await client.entities()
                if entity["unique_id"] == unique_id("flexscada", "relays_1_state")
            ]
            was_on = await relay_is_on(q5.status_url)
            await visit(page, f"config/devices/device/{relay['device_id']}")
            row = page.locator("hui-toggle-entity-row", has_text=relay["original_name"])
            await row.locator("ha-entity-toggle").click()
            await wait_for_relay(q5.status_url, on=not was_on)
        assert complaints(home.log) == []
