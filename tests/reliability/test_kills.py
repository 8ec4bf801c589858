"""A real Home Assistant, killed again and again while all four kinds are at work."""

import asyncio
from collections import Counter
from itertools import cycle, islice
from random import Random

import pytest

from devtools.home_assistant import HomeAssistant

from .markers import ALL_SECRETS, RSCP_KEY, TLS_KEY, WIFI_PASSWORD, Search
from .workload import Moment, Workload

pytestmark = [pytest.mark.real_ha, pytest.mark.usefixtures("socket_enabled")]


async def leaks(work):
    """Search the log, the recorder's database and all that the API shows."""
    client, search = work.home.client, Search(ALL_SECRETS)
    shown = [
        await client.request("GET", "/api/states"),
        await client.command("repairs/list_issues"),
        await client.entries(),
        *[await work.diagnostics(kind) for kind in work.entries],
    ]
    found = search.leaks(shown)
    for pattern in ("home-assistant.out", "home-assistant_v2.db*"):
        for file in work.home.directory.glob(pattern):
            found |= await asyncio.to_thread(search.leaks, file.read_bytes())
    return found


async def assert_that_leaks_would_show(work):
    client = work.home.client
    await client.request("POST", "/api/states/sensor.leak", json={"state": RSCP_KEY})
    await client.request("POST", "/api/events/leak", json={"key": TLS_KEY})
    await client.request(
        "POST",
        "/api/services/system_log/write",
        json={"message": WIFI_PASSWORD, "level": "debug"},
    )
    await work.until_recorded()
    assert (await leaks(work)).keys() == {"RSCP key", "TLS key", "Wi-Fi password"}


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
    importing = Counter()
    with HomeAssistant(tmp_path / "config", configuration=settings) as home:
        async with Workload(home, Random(8)) as work:
            await work.set_up()
            for moment in islice(cycle(Moment), kills):
                await work.run_until_killed(moment)
                importing.update(work.unfinished_imports())
                await work.assert_nothing_is_lost()

            await work.assert_history_matches_the_ledgers()
            assert importing.keys() == {"e3dc", "sma", "flexscada"}
            assert not await leaks(work)
            assert "custom_components/wattlink" not in tracebacks(home.log)
            await assert_that_leaks_would_show(work)
    record_property("imports cut short", dict(importing))
    record_property("work done", dict(work.tally))


def tracebacks(log):
    return "\n".join(line for line in log.splitlines() if line.startswith('  File "'))
