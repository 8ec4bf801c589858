"""The entity that reports new entries of an inverter's event log."""

from typing import Final, override

from homeassistant.components.event import EventEntity, EventEntityDescription
from homeassistant.core import callback
from homeassistant.util import dt as dt_util

from ...protocols.sma.logs import SEVERITIES
from .entity import SmaEntity
from .inverter import EVENT_LOG

EVENTS: Final = EventEntityDescription(
    key=EVENT_LOG, translation_key="sma_event_log", event_types=list(SEVERITIES)
)


class SmaEventLog(SmaEntity, EventEntity):
    """Fires once for each entry, with its severity as the event type."""

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        while self.available and self.inverter.unreported:
            event = self.inverter.unreported.popleft()
            self._trigger_event(
                event.severity,
                {
                    "number": event.number,
                    "phase": event.phase,
                    "group": event.group,
                    "text_id": event.text_id,
                    "entry": event.entry,
                    "logged_at": dt_util.utc_from_timestamp(event.time).isoformat(),
                },
            )
            self.async_write_ha_state()
        super()._handle_coordinator_update()
