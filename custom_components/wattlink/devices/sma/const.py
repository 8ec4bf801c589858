"""Names in an entry's data and options, and shared times."""

from typing import Final

NAME: Final = "sma"

CONF_ADAPTER: Final = "adapter"
CONF_CLIENT_SERIAL: Final = "client_serial"
CONF_RELEASE_LINK: Final = "release_link"
CONF_ROLE: Final = "role"
CONF_SCAN: Final = "scan"

DEFAULT_SCAN_INTERVAL: Final = 30

RADIO_RECOVERY_SECONDS: Final = 60
"""A radio may turn us away for this long after we have hung up."""
