"""Repair issues, for the two faults that only the owner can mend."""

from collections.abc import Iterable

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ...const import DOMAIN
from ..issues import async_raise_issue


class SmaIssues:
    """The issues that one entry has raised."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._raised: set[tuple[str, int]] = set()

    @callback
    def async_show(
        self, *, wrong_clock: Iterable[int] = (), wrong_password: Iterable[int] = ()
    ) -> None:
        """Have an issue for each of these serial numbers, and no other."""
        wanted = {("sma_wrong_clock", serial) for serial in wrong_clock}
        wanted |= {("sma_other_password", serial) for serial in wrong_password}
        for key, serial in self._raised - wanted:
            ir.async_delete_issue(self._hass, DOMAIN, f"{key}_{serial}")
        for key, serial in wanted - self._raised:
            async_raise_issue(self._hass, f"{key}_{serial}", key, serial=str(serial))
        self._raised = wanted
