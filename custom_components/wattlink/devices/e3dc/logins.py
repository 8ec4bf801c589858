"""When failed logins become the user's business.

Units hang up on a right key now and then, and refuse a right portal password while
they have no internet. So one failure proves nothing.
"""

from collections import Counter
from typing import Any, Final

from homeassistant.config_entries import SOURCE_REAUTH, ConfigEntry
from homeassistant.const import CONF_USERNAME
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ConfigEntryAuthFailed
from homeassistant.helpers import issue_registry as ir
from homeassistant.util.hass_dict import HassKey

from ...const import DOMAIN
from ...protocols.rscp.connection import LOCAL_USER
from ...protocols.rscp.errors import KeyRejectedError, LoginRefusedError, RscpError
from ..issues import async_raise_issue
from ..markdown import as_plain_text
from .errors import as_translated

_LOCAL_REFUSALS: Final = 3
_DOUBTFUL_FAILURES: Final = 10

# Kept outside the runtime, so that the count lasts from one set-up to the next.
_FAILURES: Final = HassKey[dict[str, Counter[type[RscpError]]]](f"{DOMAIN}_e3dc_logins")


def is_clear_refusal(entry: ConfigEntry[Any], error: RscpError) -> bool:
    """Whether a password was refused that the unit checks by itself."""
    return (
        isinstance(error, LoginRefusedError) and entry.data[CONF_USERNAME] == LOCAL_USER
    )


@callback
def async_note_failure(
    hass: HomeAssistant, entry: ConfigEntry[Any], error: RscpError
) -> None:
    """Count a failure. Raises ConfigEntryAuthFailed once the password is to blame."""
    failures = hass.data.setdefault(_FAILURES, {}).setdefault(entry.entry_id, Counter())
    failures[type(error)] += 1
    count = failures[type(error)]
    if isinstance(error, KeyRejectedError) and count == _DOUBTFUL_FAILURES:
        async_raise_issue(
            hass,
            _issue_id(entry),
            "e3dc_key_rejected",
            is_error=True,
            title=as_plain_text(entry.title),
        )
    elif is_clear_refusal(entry, error):
        if count >= _LOCAL_REFUSALS:
            raise as_translated(ConfigEntryAuthFailed, error) from error
    elif isinstance(error, LoginRefusedError) and count == _DOUBTFUL_FAILURES:
        # Polling goes on, and a login that works withdraws the question.
        entry.async_start_reauth(hass)


@callback
def async_note_success(hass: HomeAssistant, entry: ConfigEntry[Any]) -> None:
    """Forget the failures, and withdraw what the user was told about them."""
    if failures := hass.data.get(_FAILURES, {}).pop(entry.entry_id, None):
        ir.async_delete_issue(hass, DOMAIN, _issue_id(entry))
        if failures[LoginRefusedError]:
            for flow in list(entry.async_get_active_flows(hass, {SOURCE_REAUTH})):
                hass.config_entries.flow.async_abort(flow["flow_id"])


async def async_forget_logins(hass: HomeAssistant, entry: ConfigEntry[Any]) -> None:
    """Drop what is kept for an entry that is removed."""
    async_note_success(hass, entry)


def _issue_id(entry: ConfigEntry[Any]) -> str:
    return f"e3dc_key_rejected_{entry.entry_id}"
