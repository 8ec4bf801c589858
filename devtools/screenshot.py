"""Photograph the Home Assistant at HA_URL, logged in with HA_TOKEN.

Each subject is one of:
  devices        the page of every Wattlink device
  options        the options dialog of every entry
  reconfigure    the reconfigure dialog of every entry
  flow           the config flow's menu
  flow:CHOICE    the form behind a choice, such as flow:e3dc
  week           the Energy dashboard for the last seven days
  PATH           any page, such as energy or config/repairs
"""

import argparse
import asyncio
from collections.abc import AsyncIterator
import os
from pathlib import Path

from playwright.async_api import Page
from slugify import slugify

from .browser import choose, logged_in_page, open_config_flow, visit
from .client import DOMAIN, Client

_ENERGY_PERIOD = "energy-default-period-_energy_dashboard"


async def _show(page: Page, client: Client, subject: str) -> AsyncIterator[str]:
    """Put each view of a subject on the screen, and yield a name for it."""
    match subject.split(":"):
        case ["devices"]:
            ours = {entity["device_id"] for entity in await client.entities()}
            for device in await client.command("config/device_registry/list"):
                if device["id"] in ours:
                    await visit(page, f"config/devices/device/{device['id']}")
                    yield f"device {device['name']}"
        case ["options" | "reconfigure"]:
            for entry in await client.entries():
                await visit(page, f"config/integrations/integration/{DOMAIN}")
                row = page.locator("ha-config-entry-row", has_text=entry["title"])
                if subject == "options":
                    await row.locator("ha-icon-button[slot=end]").first.click()
                else:
                    await row.locator("ha-dropdown ha-icon-button").first.click()
                    await row.locator("[value=reconfigure]").click()
                await page.locator("step-flow-form, step-flow-menu").wait_for()
                yield f"{subject} {entry['title']}"
        case ["flow", *choices]:
            dialog = await open_config_flow(page)
            for choice in choices:
                await choose(dialog, choice)
            yield subject
        case ["week"]:
            await visit(page, "energy")
            await page.evaluate(f"localStorage['{_ENERGY_PERIOD}'] = 'now-7d'")
            await visit(page, "energy/electricity")
            yield subject
            await page.evaluate(f"localStorage.removeItem('{_ENERGY_PERIOD}')")
        case _:
            await visit(page, subject)
            yield subject.strip("/") or "home"


async def _photograph(arguments: argparse.Namespace) -> None:
    client = Client(os.environ["HA_URL"], os.environ["HA_TOKEN"])
    async with logged_in_page(
        client,
        language=arguments.language,
        width=arguments.width,
        height=arguments.height,
    ) as page:
        for subject in arguments.subjects:
            async for name in _show(page, client, subject):
                # Cards load lazily and charts are animated.
                await page.wait_for_timeout(arguments.settle * 1000)
                target = arguments.out / f"{slugify(name)}.png"
                await page.screenshot(path=target)
                print(target, flush=True)


def main() -> None:
    """Read the command line and take the pictures."""
    parser = argparse.ArgumentParser(
        "python -m devtools.screenshot",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("subjects", nargs="+", metavar="SUBJECT")
    parser.add_argument("--out", type=Path, default=Path("build/screenshots"))
    parser.add_argument("--language", help="default: Home Assistant's own")
    parser.add_argument("--width", type=int, default=1400)
    parser.add_argument("--height", type=int, default=1100)
    parser.add_argument("--settle", type=float, default=4, help="seconds for each")
    asyncio.run(_photograph(parser.parse_args()))


if __name__ == "__main__":
    main()
