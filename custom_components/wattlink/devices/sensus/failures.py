"""Says in the user's language why something failed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from homeassistant.exceptions import HomeAssistantError

from ...errors import translated
from ...protocols.sensus import errors

_KEYS: Final[dict[type[errors.SensusError], str]] = {
    errors.FaultError: "sensus_fault",
    errors.HttpStatusError: "sensus_http_status",
    errors.InvalidTextError: "sensus_invalid_text",
    errors.LoginRefusedError: "sensus_login_refused",
    errors.MalformedReplyError: "sensus_malformed_reply",
    errors.NoReplyError: "sensus_no_reply",
    errors.UnreachableError: "sensus_unreachable",
    errors.UntrustedCertificateError: "sensus_untrusted",
}


def explain(error: errors.SensusError) -> HomeAssistantError:
    """Translate an error of the client."""
    return translated(HomeAssistantError, _KEYS[type(error)], reason=error)


@contextmanager
def disk_errors(
    error_type: type[HomeAssistantError] = HomeAssistantError,
) -> Iterator[None]:
    """Translate an error of the key folder."""
    try:
        yield
    except OSError as error:
        raise translated(error_type, "sensus_disk", reason=error) from error
