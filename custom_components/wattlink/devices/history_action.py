"""The `import_history` action."""

from homeassistant.core import HomeAssistant, callback


@callback
def async_register_history_action(hass: HomeAssistant) -> None:
    """Register the action."""
