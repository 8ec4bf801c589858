"""Four devices and a user, who keep a real Home Assistant busy until it is killed."""

import asyncio
from contextlib import AsyncExitStack
from functools import partial
import time

from custom_components.wattlink.protocols.sma.requests import Log
from devtools.waiting import eventually
from simulators.e3dc.unit import AUTOMATIC, GRID_CHARGE
from tests.reliability import marked

from .archives import Imports
from .station import Station
from .victim import Moment


class Workload(AsyncExitStack):
    def __init__(self, victim):
        super().__init__()
        self._victim = victim
        self._home = victim.home
        site = victim.home.site
        self._e3dc = marked.e3dc_unit(site, time.time)
        self._bridge = marked.sma_bridge(site, time.time)
        # As slow as a radio, so that its import is under way on a fast machine too.
        self._bridge.reply_delay = lambda request: 0.2 * (request.command in Log)
        self._gateway = marked.gateway()
        self._imports = (
            Imports(victim, "e3dc", partial(marked.e3dc_ledger, self._e3dc, site)),
            Imports(victim, "sma", partial(marked.sma_ledger, self._bridge)),
        )
        self.station = Station(victim)
        self.histories = (*self._imports, self.station)
        self._key_files = set()
        self._battery_commands = 0

    async def set_up(self):
        for server in (self._e3dc, self._bridge, self._gateway.serving()):
            await self.enter_async_context(server)
        await self._home.start()
        await self._victim.add("e3dc", marked.e3dc_form(self._e3dc.port))
        await self._victim.add("sma", marked.sma_form(self._bridge.port), "sma_bridge")
        await self._victim.add("sensus", marked.sensus_form(self._gateway.port))
        await self.station.add()
        # Home Assistant itself is slow to store entries and registries.
        await asyncio.to_thread(self._home.stop)
        await self._home.start()
        await self.station.drain()

    async def run_until_killed(self, moment):
        victim, e3dc = self._victim, self._e3dc
        await victim.act("e3dc", "set_battery_mode", mode="charge_from_grid", power=900)
        assert e3dc.unit.battery_command == (GRID_CHARGE, 900)
        pauses = {
            self.station.upload_more: 1,
            self.station.command: 0.1,
            self._export_keys: 1,
        } | {imports.order_more: 0.1 for imports in self._imports}
        await victim.work_until_killed(pauses, moment)
        await e3dc.drop_connections()
        self._battery_commands, logins = e3dc.requests["EMS_REQ_SET_POWER"], e3dc.logins

        async def has_logged_in():
            return e3dc.logins > logins

        if moment is Moment.STARTING:
            await victim.kill_while_starting(has_logged_in)

    async def assert_nothing_is_lost(self):
        """Start again, and account for the commands, the key files and the battery."""
        client, unit = await self._home.start(), self._e3dc.unit
        assert {entry["state"] for entry in await client.entries()} == {"loaded"}
        await self.station.assert_no_command_is_lost()

        kept = await self._victim.act("sensus", "list_key_files", return_response=True)
        assert self._key_files <= {file["file_id"] for file in kept["files"]}

        async def is_automatic():
            return unit.battery_command == (AUTOMATIC, 0)

        await eventually(is_automatic, "the battery to be on automatic")
        assert self._e3dc.requests["EMS_REQ_SET_POWER"] == self._battery_commands
        mode = await client.reading(f"{unit.profile.serial}_battery_mode")
        assert mode == "automatic"

    async def _export_keys(self):
        made = await self._victim.act(
            "sensus", "export_keys", flexnet_ids="71", return_response=True
        )
        self._key_files.update(file["file_id"] for file in made["files"])
