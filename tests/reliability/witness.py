"""Searches all that a Home Assistant in this process shows, as it is shown."""

from contextlib import contextmanager
import logging
import sys
from unittest.mock import patch

from homeassistant.const import MATCH_ALL
from homeassistant.core import callback
from homeassistant.helpers import (
    device_registry as dr,
    entity_registry as er,
    issue_registry as ir,
)
from homeassistant.helpers.json import json_dumps

from custom_components.wattlink.const import DOMAIN
from custom_components.wattlink.diagnostics import async_get_config_entry_diagnostics

from .markers import Search

_TEXTS_PER_SEARCH = 500
_TOOL = 4
"""An id that debuggers, profilers and coverage leave free."""


class Witness(logging.Handler):
    """Keeps only what it finds, so that it can watch a run of any length."""

    def __init__(self, secrets):
        super().__init__()
        self.lines = []
        """Warnings from anywhere, and what Wattlink says at the info level."""
        self._search = Search(secrets)
        self._unread = []
        self._leaks = {}

    def emit(self, record):
        # The test plugin's stand-in for the disk logs all that is stored.
        if record.name.startswith("pytest_homeassistant_custom_component"):
            return
        text = self.format(record)
        ours = record.name.startswith("custom_components")
        if record.levelno >= (logging.INFO if ours else logging.WARNING):
            # Interned, or a thousand outages would look like a leak.
            self.lines.append(sys.intern(text))
        self.see(text)

    @contextmanager
    def watching(self):
        """Read the log at debug level, and each of our errors, caught or not."""
        root, monitoring = logging.getLogger(), sys.monitoring
        level = root.level
        root.setLevel(logging.DEBUG)
        monitoring.use_tool_id(_TOOL, "witness")
        monitoring.register_callback(_TOOL, monitoring.events.RAISE, self._raised)
        monitoring.set_events(_TOOL, monitoring.events.RAISE)
        try:
            # In place of pytest's handlers, which would keep every record.
            with patch.object(root, "handlers", [self]):
                yield self
        finally:
            monitoring.free_tool_id(_TOOL)
            root.setLevel(level)

    def listen(self, hass):
        """Read every event, and with that every state that there ever is."""

        @callback
        def see_event(event):
            data = event.data
            state = data.get("new_state")
            self.see((state.state, state.attributes) if state else dict(data))

        hass.bus.async_listen(MATCH_ALL, see_event)

    async def look_around(self, hass):
        """Read what can be asked for."""
        self.see(list(ir.async_get(hass).issues.values()))
        self.see(hass.config_entries.flow.async_progress())
        for entry in hass.config_entries.async_entries(DOMAIN):
            self.see(json_dumps(entry.as_json_fragment))
            self.see(
                dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
            )
            self.see(
                er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
            )
            self.see(json_dumps(await async_get_config_entry_diagnostics(hass, entry)))

    def see(self, shown):
        with self.lock:
            self._unread.append(str(shown))
            if len(self._unread) >= _TEXTS_PER_SEARCH:
                self.leaks()

    def leaks(self):
        """Return the secrets that were seen so far."""
        with self.lock:
            self._leaks |= self._search.leaks("\0".join(self._unread))
            self._unread.clear()
            return self._leaks

    def _raised(self, code, offset, error):
        if type(error).__module__.startswith("custom_components"):
            while error is not None:
                self.see(error)
                hidden = error.__suppress_context__
                error = error.__cause__ if hidden else error.__context__


@contextmanager
def no_leaks(secrets, hass=None):
    """Fail if one of these secrets shows meanwhile."""
    with Witness(secrets).watching() as witness:
        if hass is not None:
            witness.listen(hass)
        yield witness
    leaks = witness.leaks()
    assert not leaks, f"seen: {', '.join(sorted(leaks))}"
