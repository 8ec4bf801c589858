"""What is asked now and then: the clock, the signal, events, and who else is there.

All of it is optional to an inverter, so it runs between the polls and never in them.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
import logging
import time
from typing import Any, Final

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ...history import DAY
from ...protocols.sma.client import SmaClient
from ...protocols.sma.errors import NoReplyError, ProtocolError, RefusedError, SmaError
from ...protocols.sma.requests import Log, Role
from .const import CONF_RELEASE_LINK, CONF_ROLE
from .event_log import Bookmark, events_after
from .inverter import EVENT_LOG, SIGNAL, Inverter, Presence

_LOGGER = logging.getLogger(__name__)

# The polls of a round that each errand follows. No two share one.
_ROUND: Final = 20
_EVENT_TURNS: Final = range(2, _ROUND + 1, 2)
_SIGNAL_TURNS: Final = (3, 13)
_SEARCH_TURN: Final = 7
_CLOCK_TURN: Final = 19

_UNANSWERED: Final = (NoReplyError, RefusedError, ProtocolError)


class Errands:
    """Runs all errands after the first poll, and then one after most polls."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry[Any],
        client: SmaClient,
        inverters: dict[int, Inverter],
        on_change: Callable[[], None],
    ) -> None:
        self.clock_was_asked = asyncio.Event()
        self._hass = hass
        self._entry = entry
        self._client = client
        self._inverters = inverters
        self._on_change = on_change
        self._logs = [Log.USER_EVENTS]
        if entry.data[CONF_ROLE] == Role.INSTALLER:
            self._logs.append(Log.INSTALLER_EVENTS)
        self._turn = 0
        self._task: asyncio.Task[None] | None = None
        self._introduced: set[str] = set()
        # Waiting for a net to form would keep a link that the user wants freed.
        self._may_form_mesh = not entry.options.get(CONF_RELEASE_LINK)

    @callback
    def async_start(self) -> None:
        """Run what is due, unless the last errand is still under way."""
        if self._task is None or self._task.done():
            self._turn = self._turn % _ROUND + 1
            self._task = self._entry.async_create_background_task(
                self._hass, self._async_run(self._turn), "sma errands"
            )

    async def async_stop(self) -> None:
        """Drop what is under way, and start afresh next time."""
        self._turn = 0
        self._introduced.clear()
        if self._task is not None:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _async_run(self, turn: int) -> None:
        online = [i for i in self._inverters.values() if i.presence is Presence.ONLINE]
        new = {inverter.serial for inverter in online} - self._introduced
        try:
            async with self._client.connection.use():
                if new or turn == _CLOCK_TURN:
                    await self._async_read_clocks(online)
                for inverter in online:
                    await self._async_visit(inverter, turn, inverter.serial in new)
                self._introduced = {inverter.serial for inverter in online}
                await self._async_search(turn, len(online) < len(self._inverters))
        except SmaError as err:
            _LOGGER.debug("Errands for %r ended early: %s", self._entry.title, err)

    async def _async_read_clocks(self, online: list[Inverter]) -> None:
        drifts = await self._client.read_clock_drift()
        for inverter in online:
            inverter.take_clock_drift(drifts.get(inverter.nameplate.device.serial))
        self.clock_was_asked.set()
        self._on_change()

    async def _async_visit(self, inverter: Inverter, turn: int, is_new: bool) -> None:
        if is_new or turn in _SIGNAL_TURNS:
            await self._async_read_signal(inverter)
        logs = self._logs if is_new else []
        # A log that has never answered is tried once a round.
        if not is_new and (
            turn == _ROUND or (turn in _EVENT_TURNS and EVENT_LOG in inverter.features)
        ):
            logs = [self._logs[turn // 2 % len(self._logs)]]
        for log in logs:
            with suppress(*_UNANSWERED):
                await self._async_read_events(inverter, log)

    async def _async_read_signal(self, inverter: Inverter) -> None:
        try:
            inverter.signal = await self._client.read_signal(inverter.nameplate.device)
        except _UNANSWERED:
            inverter.signal = None
        else:
            inverter.features.add(SIGNAL)
        self._on_change()

    async def _async_read_events(self, inverter: Inverter, log: Log) -> None:
        name = log.name.lower()
        known = inverter.bookmarks.get(name)
        now = int(time.time())
        its_now = inverter.reading.newest_time if inverter.reading else now
        bookmark = known or Bookmark(0, its_now - DAY)
        events = await self._client.read_events(
            inverter.nameplate.device,
            log,
            min(bookmark.time - 1, its_now - DAY),
            max(bookmark.time, its_now, now) + DAY,
        )
        if newer := events_after(bookmark, events):
            bookmark = Bookmark(newer[-1].entry, newer[-1].time)
        if bookmark == known:
            return
        inverter.bookmarks[name] = bookmark
        inverter.features.add(EVENT_LOG)
        # What was logged before we first looked is not news.
        if known is not None:
            inverter.unreported.extend(newer)
        self._on_change()

    async def _async_search(self, turn: int, one_is_missing: bool) -> None:
        net = self._client.net
        form_mesh = self._may_form_mesh or (one_is_missing and turn == _SEARCH_TURN)
        self._may_form_mesh = False
        if form_mesh:
            await self._client.form_mesh()
        if (
            one_is_missing
            or net.has_strangers
            or (net.is_mesh and turn == _SEARCH_TURN)
        ):
            await self._client.search()
