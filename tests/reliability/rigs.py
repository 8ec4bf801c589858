"""Each kind behind a fault proxy, with the truth about what it should show."""

import asyncio
from collections import deque
import math
import time

from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from custom_components.wattlink.const import DOMAIN
from simulators.flexscada import Uplink, station
from simulators.proxy import Damage, Fault, FaultProxy
from simulators.site import Site
from tests.common import entity_id_of, open_form, submit
from tests.history.common import changes_of
from tests.protocols.sma.fast_time import pass_time

from . import marked

_RECOVERY_SECONDS = 180


class _Flickering(Site):
    def sunshine(self, when):
        return 0.5 + 0.4 * math.sin(when)


# No two polls are alike, so an old value shows. The midnight sun keeps SMA awake.
SITE = _Flickering(latitude=80)


class Home:
    """Home Assistant, the port of its HTTP server, and what closes the devices."""

    def __init__(self, hass, port, stack, footprint):
        self.hass = hass
        self.port = port
        self.footprint = footprint
        self.enter = stack.enter_async_context

    async def add(self, rig_type):
        rig = rig_type(self)
        rig.proxy = await self.enter(FaultProxy(await rig.serve()))
        await rig.add()
        return rig

    @property
    def is_at_rest(self):
        """Whether no poll and no import is under way."""
        entries = self.hass.config_entries.async_entries(DOMAIN)
        return not any(entry._background_tasks for entry in entries)  # noqa: SLF001

    async def settle(self):
        """Let the recorder catch up. No time passes meanwhile."""
        await async_wait_recording_done(self.hass)


class Rig:
    """A device whose values hold still for a round, which is one poll's interval."""

    options = None
    round_seconds = 10
    rounds_shown = 3
    """A value may be this many rounds old: a poll's phase, and a time-out or two."""
    reach = 600
    """About how many bytes a round has."""
    from_power = False

    def __init__(self, home):
        self.home = home
        self.hass = home.hass
        self.now = int(time.time())
        self.polls = 0
        self.outages = 0
        self.values_checked = 0
        self.wrong_values = []
        self._truths = deque(maxlen=self.rounds_shown)
        self._keys = {}

    async def add(self):
        form = await open_form(self.hass, self.choice)
        self.entry = (await submit(self.hass, form, self.form()))["result"]
        if self.options:
            form = await self.hass.config_entries.options.async_init(
                self.entry.entry_id
            )
            await self.hass.config_entries.options.async_configure(
                form["flow_id"], self.options
            )
        await self.rounds(3)
        self._keys = {
            entity_id_of(self.hass, "sensor", f"{self.entry.unique_id}_{key}"): key
            for key in self.truth()
        }
        async_track_state_change_event(self.hass, self._keys, self._changed)

    def begin_round(self):
        self.now = int(time.time())
        self._truths.append(self.truth())

    async def rounds(self, count=1):
        for _ in range(count):
            self.begin_round()
            await pass_time(self.round_seconds)
            for entity_id in self._keys:
                self._check(self.hass.states.get(entity_id))

    async def recover(self):
        """End the faults, and expect values again without any help."""
        self.proxy.heal()
        await self.rounds(self.rounds_shown)
        for _ in range(_RECOVERY_SECONDS // self.round_seconds):
            if self.entry.state is ConfigEntryState.LOADED and self.is_showing_values:
                return
            await self.rounds()
        raise AssertionError(f"{self.kind} did not recover")

    def inject(self, random):
        damage = random.choice([*Damage])
        seconds = random.choice([0.01, 2, 7, 12]) if damage is Damage.STALL else 0
        to_device = random.random() < 0.4
        self.proxy.heal()
        self.proxy.inject(
            Fault(damage, random.randrange(self.reach), to_device, seconds)
        )

    @property
    def is_showing_values(self):
        states = {self.hass.states.get(entity_id).state for entity_id in self._keys}
        return states.isdisjoint({STATE_UNAVAILABLE, STATE_UNKNOWN})

    async def act(self, action, **fields):
        return await self.hass.services.async_call(
            DOMAIN,
            action,
            {"config_entry_id": self.entry.entry_id} | fields,
            blocking=True,
            return_response=action.startswith(("get_", "export_")),
        )

    async def history_differences(self, hours):
        found = {}
        for statistic_id, truth in self.ledger(hours).items():
            stored = await changes_of(self.hass, statistic_id)
            stored = {hour: kwh for hour, kwh in stored.items() if hour in hours}
            if wrong := marked.differences(stored, truth, from_power=self.from_power):
                found[statistic_id] = wrong
        return found

    @callback
    def _changed(self, event):
        old, new = event.data["old_state"], event.data["new_state"]
        self._check(new)
        if new.entity_id == next(iter(self._keys)):
            self.outages += new.state == STATE_UNAVAILABLE != old.state

    def _check(self, state):
        if state.state in (STATE_UNAVAILABLE, STATE_UNKNOWN):
            return
        self.values_checked += 1
        key = self._keys[state.entity_id]
        recent = [truth[key] for truth in self._truths]
        if not any(abs(float(state.state) - value) <= step for value, step in recent):
            self.wrong_values.append((self.now, key, state.state, recent))


class E3dcRig(Rig):
    kind = choice = "e3dc"
    options = {"history_days": 1}  # noqa: RUF012
    round_seconds = 5
    rounds_shown = 4

    async def serve(self):
        self.device = await self.home.enter(marked.e3dc_unit(SITE, lambda: self.now))
        return self.device.port

    def form(self):
        return marked.e3dc_form(self.proxy.port)

    def truth(self):
        """Return each sensor's value now, and the step in which it is sent."""
        self.polls = self.device.requests["EMS_REQ_POWER_PV"]
        moment = self.device.unit.moment()
        return {
            "pv_power": (moment.demand.pv, 1),
            "home_power": (moment.demand.home, 1),
            "grid_power": (moment.grid, 1),
            "battery_power": (-moment.battery, 1),
            "battery_soc": (100 * moment.charge_level, 1),
        }

    async def switch(self, *, on):
        self.device.faults.offline = not on
        await self.device.reboot()

    def ledger(self, hours):
        return marked.e3dc_ledger(self.device, SITE, hours)


class SmaRig(Rig):
    kind, choice = "sma", "sma_bridge"
    options = {"history_days": 1}  # noqa: RUF012
    round_seconds = 30

    async def serve(self):
        self.device = await self.home.enter(marked.sma_bridge(SITE, lambda: self.now))
        (self._inverter,) = self.device.nodes
        return self.device.port

    def form(self):
        return marked.sma_form(self.proxy.port)

    def truth(self):
        self.polls += any(each.command == 0x51000200 for each in self.device.requests)
        self.device.requests.clear()
        watts = self._inverter.watts()
        return {
            "ac_power": (watts, 0),
            "ac_current_l1": (watts / 230, 0.001),
            "dc_power_2": (watts / 0.96 / 2, 1),
            "total_yield": (self._inverter.total_watt_hours(self.now) / 1000, 0.001),
        }

    async def switch(self, *, on):
        self._inverter.switched_off = not on
        await self.device.reboot()

    def ledger(self, hours):
        return marked.sma_ledger(self.device, hours)


class FlexScadaRig(Rig):
    kind = choice = "flexscada"
    rounds_shown = 8
    """A device counts as gone only after a minute of silence."""
    reach = 330
    from_power = True

    async def serve(self):
        self.device = marked.q5(SITE, lambda: time.time(), self.round_seconds)  # noqa: PLW0108
        self._is_on = True
        self._upload = None
        return self.home.port

    def form(self):
        return marked.q5_form(self.device)

    def begin_round(self):
        super().begin_round()
        if self._is_on:
            self.polls += 1
            uplink = Uplink(self.device, self.proxy.port, self.round_seconds - 2)
            self._upload = asyncio.create_task(uplink.sync())

    def truth(self):
        end = self.now - self.now % self.round_seconds
        watts = station.mean_mains_watts(SITE, end - self.round_seconds, end)
        return {
            "power_metrics_0_power_avg": (watts, 0.1),
            "inputs_1_avg": (station.battery_volts(SITE, end), 0.001),
            "inputs_2_avg": (station.input_value(SITE, 2, end), 0.001),
        }

    async def switch(self, *, on):
        self._is_on = on
        self.device.reboot()

    def ledger(self, hours):
        return marked.q5_ledger(self.device, hours)


class SensusRig(Rig):
    """It is never polled, and has no values that could be wrong."""

    kind = choice = "sensus"
    reach = 1500

    async def serve(self):
        self.device = await self.home.enter(marked.gateway().serving())
        return self.device.port

    def form(self):
        return marked.sensus_form(self.proxy.port)

    def truth(self):
        self.device.requests.clear()
        self.device.files.clear()
        return {}
