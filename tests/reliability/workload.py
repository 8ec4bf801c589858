"""Four devices and a user, who keep a real Home Assistant busy until it is killed."""

import asyncio
from collections import Counter
from contextlib import AsyncExitStack, suppress
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from functools import partial
from http import HTTPStatus
import json
from pathlib import Path
from tempfile import TemporaryDirectory
import time

import aiohttp

from custom_components.wattlink.history.journal import Journal
from custom_components.wattlink.history.model import this_hour
from custom_components.wattlink.protocols.flexscada.envelope import unseal
from devtools.waiting import eventually
from simulators.e3dc.unit import AUTOMATIC, GRID_CHARGE
from simulators.flexscada import Uplink

from . import marked
from .commands import RELAYS, Commands
from .marked import DAY, HOUR

ARCHIVES = ("e3dc", "sma")
_ROW_SECONDS = 10
_BACKLOG_DAYS = 300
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


class Workload(AsyncExitStack):
    def __init__(self, home, random):
        super().__init__()
        self.home = home
        self.entries = {}
        self.tally = Counter()
        self._random = random
        self._unit = marked.e3dc_unit(home.site, time.time)
        self._bridge = marked.sma_bridge(home.site, time.time)
        self._gateway = marked.gateway()
        self._q5 = marked.q5(home.site, time.time, _ROW_SECONDS)
        self._uplink = Uplink(self._q5, home.port)
        self._commands = Commands(self._q5)
        # Statistics hold finished hours only, so each upload brings rows of the past.
        self._backlog_begins = (int(time.time()) // DAY - _BACKLOG_DAYS) * DAY
        self._backlog_ends = self._backlog_begins
        self._backlog = marked.q5(home.site, lambda: self._backlog_ends, _ROW_SECONDS)
        self._first_day = {}
        self._entity_ids = {}
        self._key_files = set()
        self._since = _LONG_AGO
        self._battery_commands = 0
        self._awaits_answer = False
        self._kill_at = None
        self._killed = asyncio.Event()

    async def set_up(self):
        await self.enter_async_context(self._unit)
        await self.enter_async_context(self._bridge)
        await self.enter_async_context(self._gateway.serving())
        client = await self.home.start()
        today = datetime.now(self.home.site.zone).date()
        # Set-up imports 30 days by itself, and the first kills fall into that.
        self._first_day = dict.fromkeys(ARCHIVES, today - timedelta(days=29))
        for kind, choice, form in (
            ("e3dc", "e3dc", marked.e3dc_form(self._unit.port)),
            ("sma", "sma_bridge", marked.sma_form(self._bridge.port)),
            ("flexscada", "flexscada", marked.q5_form(self._q5)),
            ("sensus", "sensus", marked.sensus_form(self._gateway.port)),
        ):
            self.entries[kind] = await client.add_entry(choice, form)
        await client.set_options(self.entries["flexscada"], {"command_expiry": DAY})
        await eventually(self._is_drained, "the first upload")
        await client.entity_id(f"{self._q5.uid}_command")
        self._entity_ids = {
            e["unique_id"]: e["entity_id"] for e in await client.entities()
        }
        # Home Assistant itself is slow to store entries and registries.
        await asyncio.to_thread(self.home.stop)
        await self.home.start()
        await eventually(self._is_drained, "an upload")

    async def diagnostics(self, kind):
        path = f"/api/diagnostics/config_entry/{self.entries[kind]}"
        return (await self.home.client.request("GET", path))["data"]

    async def run_until_killed(self, moment):
        self._since = datetime.now(UTC)
        await self._act("e3dc", "set_battery_mode", mode="charge_from_grid", power=1000)
        assert self._unit.unit.battery_command == (GRID_CHARGE, 1000)
        self._killed.clear()
        async with asyncio.TaskGroup() as group:
            tasks = [
                group.create_task(self._repeat(step, pause))
                for step, pause in (
                    (self._upload_more, 1),
                    (self._command, 0.1),
                    (self._import_more, 0.1),
                    (self._export_keys, 1),
                )
            ]
            await asyncio.sleep(self._random.uniform(1, 4))
            self._kill_at = moment
            self._reach(Moment.STARTING)
            await self._killed.wait()
            for task in tasks:
                task.cancel()
        await self._unit.drop_connections()
        self._battery_commands = self._unit.requests["EMS_REQ_SET_POWER"]
        if moment is Moment.STARTING:
            await self._kill_while_starting()

    def unfinished_imports(self):
        """Tell from the files of a dead Home Assistant which imports were cut short."""
        storage = self.home.directory / ".storage"
        for kind in ARCHIVES:
            file = storage / f"wattlink.history.{self.entries[kind]}"
            if any(p["jobs"] for p in json.loads(file.read_text())["data"].values()):
                yield kind
        # A copy, since opening it would tidy up what the kill left.
        name = f"wattlink.journal.{self.entries['flexscada']}.db"
        with TemporaryDirectory() as folder:
            for file in storage.glob(f"{name}*"):
                file.copy_into(folder)
            journal = Journal(Path(folder, name))
            if journal.due(this_hour(), 1):
                yield "flexscada"
            journal.close()

    async def assert_nothing_is_lost(self):
        """Start again, and account for the commands, the key files and the battery."""
        client = await self.home.start()
        assert {entry["state"] for entry in await client.entries()} == {"loaded"}
        await eventually(self._is_drained, "the commands to run")
        expired = Counter()
        if self._commands.pulses_run() != self._commands.asked:
            expired = await self._expired_pulses()
        # Only a pulse that may have reached the device is not sent again.
        assert self._awaits_answer or not expired
        self.tally.update(
            pulses=self._commands.accepted.total(),
            expired_pulses=expired.total(),
            set_points=len(self._commands.set_points),
        )
        self._commands.close_account(expired)

        listed = await self._act("sensus", "list_key_files", return_response=True)
        assert self._key_files <= {file["file_id"] for file in listed["files"]}

        async def is_automatic():
            return self._unit.unit.battery_command == (AUTOMATIC, 0)

        await eventually(is_automatic, "the battery to be on automatic")
        assert self._unit.requests["EMS_REQ_SET_POWER"] == self._battery_commands
        serial = self._unit.unit.profile.serial
        assert await client.reading(f"{serial}_battery_mode") == "automatic"

    async def assert_history_matches_the_ledgers(self):
        await self._until_imported()
        # The newest hours come in their own time.
        end = (int(time.time()) // HOUR - 3) * HOUR
        for kind, ledger in (
            ("e3dc", partial(marked.e3dc_ledger, self._unit, self.home.site)),
            ("sma", partial(marked.sma_ledger, self._bridge)),
        ):
            day, zone = self._first_day[kind], self.home.site.zone
            start = int(datetime(day.year, day.month, day.day, tzinfo=zone).timestamp())
            hours = range(start, end, HOUR)
            assert not await self._differences(ledger(hours), hours)
            self.tally[f"{kind}_hours"] = len(hours)

        hours = range(self._backlog_begins, self._backlog_ends, HOUR)
        ledger = marked.q5_ledger(self._backlog, hours)

        async def matches():
            return not await self._differences(ledger, hours, from_power=True)

        with suppress(TimeoutError):
            await eventually(matches, "the journal to be written", 120)
        assert not await self._differences(ledger, hours, from_power=True)
        self.tally["rows"] = (hours.stop - hours.start) // _ROW_SECONDS

    async def until_recorded(self):
        """Wait until the recorder has stored all events so far."""
        client, stamp = self.home.client, str(time.time())
        await client.request("POST", "/api/states/test.stamp", json={"state": stamp})

        async def is_stored():
            return any(s["state"] == stamp for s in await self._states("test.stamp"))

        await eventually(is_stored, "the recorder")

    def _reach(self, moment):
        if moment is self._kill_at:
            self.home.kill()
            self._kill_at = None
            self._killed.set()
            self.tally["kills"] += 1

    async def _kill_while_starting(self):
        logins = self._unit.logins

        async def has_logged_in():
            return self._unit.logins > logins

        start = asyncio.create_task(self.home.start())
        await eventually(has_logged_in, "Wattlink to set up")
        await asyncio.sleep(self._random.uniform(0, 1.5))
        start.cancel()
        await asyncio.wait([start])
        self.home.kill()
        self.tally["kills while starting"] += 1

    async def _repeat(self, step, pause):
        while not self._killed.is_set():
            try:
                await step()
            except aiohttp.ClientError:
                if not self._killed.is_set():
                    raise
            await asyncio.sleep(pause)

    async def _upload_more(self):
        self._backlog_ends += self._random.randrange(10, 200) * 60
        self._backlog.catch_up()
        self._q5.queue += self._backlog.queue
        self._q5.queue.sort(key=lambda row: int.from_bytes(row[:4], "little"))
        self._backlog.queue.clear()
        asyncio.get_running_loop().call_later(
            self._random.uniform(0, 0.05), self._reach, Moment.UPLOADING
        )
        self._awaits_answer = True
        url, body = f"{self.home.client.url}/Q5/m", self._q5.measurement_body()
        async with aiohttp.request("POST", url, data=body) as response:
            answer = await response.read()
        assert response.status == HTTPStatus.OK
        if answer and b"pulse_relay" in unseal(self._q5.key, answer):
            self._reach(Moment.ANSWER_LOST)
        if not self._killed.is_set():
            self._awaits_answer = False
            self._reach(Moment.ACKNOWLEDGED)
            self._q5.take_answer(response.status, answer)

    async def _command(self):
        if relay := self._random.choice((*RELAYS, None)):
            accepted = await self._commands.pulse(self._operate, relay)
        else:
            accepted = await self._commands.set_point(self._operate)
        if accepted:
            self._reach(Moment.ACCEPTED)

    async def _import_more(self):
        """Keep a few older days on order, each of which moves all later sums."""
        for kind in ARCHIVES:
            if await self._jobs(kind) < 3:
                day = self._first_day[kind] - timedelta(days=1)
                await self._import(kind, day, day)
                self._first_day[kind] = day

    async def _export_keys(self):
        made = await self._act(
            "sensus", "export_keys", flexnet_ids="71", return_response=True
        )
        self._key_files.update(file["file_id"] for file in made["files"])

    async def _import(self, kind, start, end):
        await self._act(kind, "import_history", start=str(start), end=str(end))

    async def _jobs(self, kind):
        (progress,) = (await self.diagnostics(kind))["history"]
        return len(progress["jobs"])

    async def _until_imported(self):
        async def are_done():
            return not any([await self._jobs(kind) for kind in ARCHIVES])

        await eventually(are_done, "the imports")

    async def _is_drained(self):
        """Upload, and tell whether all that waits is a pulse that was sent."""
        await asyncio.sleep(0.75)
        if await self._uplink.sync() != HTTPStatus.OK:
            return False
        waiting = (await self.diagnostics("flexscada"))["device"]["commands"]
        return all(c["action"] == "pulse_relay" and c["sent_at"] for c in waiting)

    async def _expired_pulses(self):
        """Send another command, which ends the wait for a lost pulse."""
        assert await self._commands.set_point(self._operate)
        await eventually(self._is_drained, "the commands to run")
        await self.until_recorded()
        events = await self._states(self._entity_ids[f"{self._q5.uid}_command"])
        # A restart restores the last event, under the time at which it happened.
        told = {
            (event["state"], event["attributes"]["channel"])
            for event in events
            if event["attributes"].get("event_type") == "expired"
            and datetime.fromisoformat(event["state"]) > self._since
        }
        return Counter(relay for _, relay in told)

    async def _states(self, entity_id):
        query = {"filter_entity_id": entity_id, "significant_changes_only": "0"}
        found = await self.home.client.request(
            "GET", "/api/history/period", params=query
        )
        return found[0] if found else []

    async def _differences(self, ledger, hours, **tolerance):
        found = {}
        for statistic_id, truth in ledger.items():
            rows = await self.home.client.statistics(statistic_id, _LONG_AGO)
            stored = {
                hour: row["change"]
                for row in rows
                if (hour := row["start"] // 1000) in hours
            }
            if wrong := marked.differences(stored, truth, **tolerance):
                found[statistic_id] = wrong
        return found

    async def _operate(self, action, key, **fields):
        entity_id = self._entity_ids[f"{self._q5.uid}_{key}"]
        await self.home.client.call(action, entity_id=entity_id, **fields)

    async def _act(self, kind, action, **fields):
        return await self.home.client.call(
            f"wattlink.{action}", config_entry_id=self.entries[kind], **fields
        )
