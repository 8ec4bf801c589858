"""Imports from a device's archive, further and further back."""

from datetime import datetime, time, timedelta
import json

from devtools.waiting import eventually
from tests.reliability.marked import HOUR


class Imports:
    def __init__(self, victim, kind, ledger):
        self.kind = kind
        self._victim = victim
        self._ledger = ledger
        self._zone = victim.home.site.zone
        # Set-up imports 30 days by itself, and the first kills fall into that.
        self._first_day = datetime.now(self._zone).date() - timedelta(days=29)

    async def order_more(self):
        """Keep a few older days on order, each of which moves all later sums."""
        for _ in range(3 - await self._jobs()):
            day = self._first_day - timedelta(days=1)
            dates = dict.fromkeys(("start", "end"), str(day))
            await self._victim.act(self.kind, "import_history", **dates)
            self._first_day = day

    def was_cut_short(self):
        name = f"wattlink.history.{self._victim.entries[self.kind]}"
        stored = json.loads((self._victim.storage / name).read_text())
        return any(progress["jobs"] for progress in stored["data"].values())

    async def assert_history_matches_the_ledger(self):
        async def is_done():
            return not await self._jobs()

        await eventually(is_done, f"the {self.kind} import")
        start = datetime.combine(self._first_day, time(), self._zone).timestamp()
        # The newest hours come in their own time.
        end = datetime.now(self._zone).timestamp() - 4 * HOUR
        hours = range(int(start), int(end), HOUR)
        assert not await self._victim.differences(self._ledger(hours))
        return len(hours)

    async def _jobs(self):
        archives = (await self._victim.diagnostics(self.kind))["history"]
        return sum(len(progress["jobs"]) for progress in archives)
