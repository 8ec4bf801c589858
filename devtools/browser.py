"""Home Assistant's frontend in headless Chromium."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
import json
import os
import shutil

from playwright.async_api import Locator, Page, async_playwright

from .client import DOMAIN, Client
from .waiting import PATIENCE


def find_chromium() -> str | None:
    """Return the browser that CHROMIUM names, or one on the path."""
    names = ("chromium", "chromium-browser", "google-chrome")
    found = filter(None, map(shutil.which, names))
    return os.environ.get("CHROMIUM") or next(found, None)


@asynccontextmanager
async def logged_in_page(
    client: Client, *, language: str | None = None, width: int = 1400, height: int = 900
) -> AsyncIterator[Page]:
    """Open a page in the server's time zone and, by default, its language."""
    config = await client.request("GET", "/api/config")
    language = language or config["language"]
    storage = {
        "selectedLanguage": language,
        "hassTokens": {
            "access_token": client.token,
            "hassUrl": client.url,
            "clientId": f"{client.url}/",
            "expires": 2**52,
        },
    }
    async with (
        async_playwright() as playwright,
        await playwright.chromium.launch(executable_path=find_chromium()) as browser,
    ):
        page = await browser.new_page(
            base_url=client.url,
            viewport={"width": width, "height": height},
            locale=language,
            timezone_id=config["time_zone"],
            # The frontend reloads itself once its service worker is installed.
            service_workers="block",
        )
        page.set_default_timeout(PATIENCE * 1000 / 2)
        for key, value in storage.items():
            await page.add_init_script(
                f"localStorage.{key} = {json.dumps(json.dumps(value))}"
            )
        yield page


async def visit(page: Page, path: str) -> None:
    """Go to a page of the frontend and wait for its frame."""
    await page.goto(f"/{path.lstrip('/')}")
    await page.locator("ha-sidebar").wait_for(state="attached")


async def open_config_flow(page: Page) -> Locator:
    """Start Wattlink's config flow and return its dialog, showing the menu."""
    await visit(page, f"config/integrations/integration/{DOMAIN}")
    await page.locator("ha-config-integration-page .actions ha-button").first.click()
    dialog = page.locator("dialog-data-entry-flow")
    await dialog.locator("step-flow-menu").wait_for()
    return dialog


async def choose(dialog: Locator, choice: str) -> None:
    """Pick a choice such as `e3dc` from the flow's menu, in any language."""
    menu = dialog.locator("step-flow-menu")
    choices = await menu.evaluate("menu => menu.step.menu_options")
    await menu.locator("ha-list-item").nth(choices.index(choice)).click()
    await dialog.locator("step-flow-form").wait_for()
