"""Names in an entry's data and options."""

from typing import Final

KIND_NAME: Final = "sma"

CONF_ADAPTER: Final = "adapter"
CONF_CLIENT_SERIAL: Final = "client_serial"
CONF_RELEASE_LINK: Final = "release_link"
CONF_ROLE: Final = "role"
CONF_SCAN: Final = "scan"

DEFAULT_SCAN_INTERVAL: Final = 30
