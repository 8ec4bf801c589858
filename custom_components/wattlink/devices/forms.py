"""Fields that several kinds' forms have, and the reading of what people type."""

import ipaddress
import re
from typing import Any, Final
from urllib.parse import urlsplit

from homeassistant.helpers.selector import (
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    TextSelector,
    TextSelectorConfig,
    TextSelectorType,
)
import probatio

_HOST_NAME: Final = re.compile(r"(?=.{1,253}$)[\w-]{1,63}(\.[\w-]{1,63})*\.?")
_INTERFACE: Final = re.compile(r"[\w.-]*")


class FormError(Exception):
    """Sends the user back to a form, with the translation key of a field's fault."""

    def __init__(self, field: str, key: str, reason: str = "") -> None:
        super().__init__(key)
        self.errors = {field: key}
        self.reason = reason


def whole_number(
    lowest: int, highest: int, unit: str | None = None
) -> probatio.All[Any]:
    """Return a number box whose value is stored as an integer."""
    config = NumberSelectorConfig(min=lowest, max=highest, mode=NumberSelectorMode.BOX)
    if unit is not None:
        config["unit_of_measurement"] = unit
    return probatio.All(NumberSelector(config), probatio.Coerce(int))


PASSWORD_FIELD: Final = TextSelector(TextSelectorConfig(type=TextSelectorType.PASSWORD))
PORT_FIELD: Final = whole_number(1, 65535)


def parse_host(text: str, port: int) -> tuple[str, int]:
    """Read a name, an address, `host:port` or a pasted URL, or raise ValueError.

    A port in the text wins over `port`.
    """
    text = text.strip().lower()
    if _is_address(text):
        return text, port
    parts = urlsplit(text if "://" in text else f"//{text}")
    host = parts.hostname or ""
    if parts.port == 0 or not (_is_address(host) or _HOST_NAME.fullmatch(host)):
        raise ValueError("not a host")
    host.encode("idna")  # What the resolver would refuse later.
    return host, parts.port or port


def _is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    # `ipaddress` takes any text as the interface of an IPv6 address.
    return bool(_INTERFACE.fullmatch(text.partition("%")[2]))
