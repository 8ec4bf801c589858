"""Names shared by the whole integration."""

from typing import Final

DOMAIN: Final = "wattlink"

CONF_KIND: Final = "kind"
