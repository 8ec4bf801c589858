"""A real Home Assistant that is killed when its work reaches a chosen moment."""

import asyncio
from datetime import UTC, datetime
from enum import Enum, auto
import time

import aiohttp

from devtools.waiting import eventually
from tests.reliability import marked

_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)


class Moment(Enum):
    """When the kill comes, after a random while of work."""

    ACKNOWLEDGED = auto()
    """As the Q5 gets a 200 and forgets its rows."""
    ANSWER_LOST = auto()
    """With a pulse in an answer that never arrives."""
    ACCEPTED = auto()
    """As the call of a command returns."""
    UPLOADING = auto()
    STARTING = auto()
    """At any time, and once more while Wattlink sets up again."""


class Victim:
    def __init__(self, home, random):
        self.home = home
        self.random = random
        self.storage = home.directory / ".storage"
        self.entries = {}
        self.killed = asyncio.Event()
        self._kill_at = None

    async def add(self, kind, form, choice=None):
        self.entries[kind] = await self.home.client.add_entry(choice or kind, form)

    async def work_until_killed(self, steps, moment):
        """Repeat each step, with its pause, until one of them reaches the moment."""
        self.killed.clear()
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(self._repeat(*step)) for step in steps.items()]
            await asyncio.sleep(self.random.uniform(1, 4))
            self._kill_at = moment
            self.reach(Moment.STARTING)
            await self.killed.wait()
            for task in tasks:
                task.cancel()

    async def kill_while_starting(self, has_begun):
        start = asyncio.create_task(self.home.start())
        await eventually(has_begun, "Wattlink to set up")
        await asyncio.sleep(self.random.uniform(0, 1.5))
        start.cancel()
        await asyncio.wait([start])
        self.home.kill()

    def reach(self, moment):
        if moment is self._kill_at:
            self.home.kill()
            self._kill_at = None
            self.killed.set()

    async def act(self, kind, action, **fields):
        return await self.home.client.call(
            f"wattlink.{action}", config_entry_id=self.entries[kind], **fields
        )

    async def diagnostics(self, kind):
        path = f"/api/diagnostics/config_entry/{self.entries[kind]}"
        return (await self.home.client.request("GET", path))["data"]

    async def recorded_states(self, entity_id):
        query = {"filter_entity_id": entity_id, "significant_changes_only": "0"}
        found = await self.home.client.request(
            "GET", "/api/history/period", params=query
        )
        return found[0] if found else []

    async def until_recorded(self):
        """Wait until the recorder has stored all events so far."""
        client, stamp = self.home.client, str(time.time())
        await client.request("POST", "/api/states/test.stamp", json={"state": stamp})

        async def is_stored():
            states = await self.recorded_states("test.stamp")
            return any(state["state"] == stamp for state in states)

        await eventually(is_stored, "the recorder")

    async def differences(self, ledger, **tolerance):
        """Compare statistics with a ledger, in the hours that it has."""
        found = {}
        for statistic_id, truth in ledger.items():
            rows = await self.home.client.statistics(statistic_id, _LONG_AGO)
            stored = {
                hour: row["change"]
                for row in rows
                if (hour := row["start"] // 1000) in truth
            }
            if wrong := marked.differences(stored, truth, **tolerance):
                found[statistic_id] = wrong
        return found

    async def _repeat(self, step, pause):
        while not self.killed.is_set():
            try:
                await step()
            except aiohttp.ClientError:
                if not self.killed.is_set():
                    raise
            await asyncio.sleep(pause)
