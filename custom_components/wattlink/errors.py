"""Errors that reach the user in their own language."""

from homeassistant.exceptions import HomeAssistantError

from .const import DOMAIN


def translated[E: HomeAssistantError](
    error_type: type[E], key: str, /, **placeholders: object
) -> E:
    """Build an error whose message is `exceptions.<key>` in the translations."""
    return error_type(
        translation_domain=DOMAIN,
        translation_key=key,
        translation_placeholders={
            name: str(value) for name, value in placeholders.items()
        },
    )
