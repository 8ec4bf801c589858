"""A real Home Assistant, killed again and again while all four kinds are at victim."""

import asyncio
from collections import Counter
from itertools import cycle, islice
from random import Random
import re

import pytest

from devtools.home_assistant import HomeAssistant

from .kills.victim import Moment, Victim
from .kills.workload import Workload
from .markers import ALL_SECRETS, RSCP_KEY, TLS_KEY, WIFI_PASSWORD, Search

pytestmark = [pytest.mark.real_ha, pytest.mark.usefixtures("socket_enabled")]


async def leaks(victim):
    """Search the log, the recorder's database and all that the API shows."""
    client, search = victim.home.client, Search(ALL_SECRETS)
    shown = [
        await client.request("GET", "/api/states"),
        await client.command("repairs/list_issues"),
        await client.entries(),
        *[await victim.diagnostics(kind) for kind in victim.entries],
    ]
    found = search.leaks(shown)
    for pattern in ("home-assistant.out", "home-assistant_v2.db*"):
        for file in victim.home.directory.glob(pattern):
            found |= await asyncio.to_thread(search.leaks, file.read_bytes())
    return found


async def assert_that_leaks_would_show(victim):
    client = victim.home.client
    await client.request("POST", "/api/states/sensor.leak", json={"state": RSCP_KEY})
    await client.request("POST", "/api/events/leak", json={"key": TLS_KEY})
    await client.request(
        "POST",
        "/api/services/system_log/write",
        json={"message": WIFI_PASSWORD, "level": "debug"},
    )
    await victim.until_recorded()
    assert (await leaks(victim)).keys() == {"RSCP key", "TLS key", "Wi-Fi password"}


@pytest.mark.parametrize(
    "kills",
    [
        pytest.param(3, marks=pytest.mark.timeout(1200)),
        pytest.param(20, marks=[pytest.mark.long, pytest.mark.timeout(3600)]),
    ],
)
async def test_kills_lose_nothing(tmp_path, kills, record_property):
    asyncio.get_running_loop().set_debug(False)
    settings = {"logger": {"default": "debug"}}
    cut_short = Counter()
    with HomeAssistant(tmp_path / "config", configuration=settings) as home:
        victim = Victim(home, Random(8))
        async with Workload(victim) as work:
            await work.set_up()
            for moment in islice(cycle(Moment), kills):
                await work.run_until_killed(moment)
                cut_short.update(h.kind for h in work.histories if h.was_cut_short())
                await work.assert_nothing_is_lost()

            for history in work.histories:
                hours = await history.assert_history_matches_the_ledger()
                record_property(f"{history.kind} hours", hours)
            assert cut_short.keys() == {"e3dc", "sma", "flexscada"}
            assert not await leaks(victim)
            assert not re.findall('File ".*/custom_components/wattlink/.*', home.log)
            await assert_that_leaks_would_show(victim)
    record_property("imports cut short", dict(cut_short))
    record_property("commands", dict(work.station.tally))
