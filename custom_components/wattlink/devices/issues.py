"""Repair issues that explain, and that the user mends outside the dialog."""

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN


@callback
def async_raise_issue(
    hass: HomeAssistant,
    issue_id: str,
    key: str,
    /,
    *,
    is_error: bool = False,
    **placeholders: str,
) -> None:
    """Show `issues.<key>` of the translations. Placeholders are read as Markdown."""
    ir.async_create_issue(
        hass,
        DOMAIN,
        issue_id,
        is_fixable=False,
        severity=ir.IssueSeverity.ERROR if is_error else ir.IssueSeverity.WARNING,
        translation_key=key,
        translation_placeholders=placeholders,
    )
