"""From what an entry stores to what the client needs."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_HOST, CONF_PASSWORD, CONF_PORT, CONF_USERNAME

from ...protocols.rscp.connection import Access
from .const import CONF_RSCP_KEY


def access_from(data: Mapping[str, Any]) -> Access:
    """Return the address and credentials in an entry's data."""
    return Access(
        host=data[CONF_HOST],
        port=data[CONF_PORT],
        username=data[CONF_USERNAME],
        password=data[CONF_PASSWORD],
        key=data[CONF_RSCP_KEY],
    )
