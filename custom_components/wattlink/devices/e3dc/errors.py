"""The client's errors, in the user's language."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from ...errors import translated
from ...protocols.rscp.errors import (
    BusyError,
    KeyRejectedError,
    LoginRefusedError,
    NotAppliedError,
    OnePeriodADayError,
    OutOfRangeError,
    RationedError,
    RefusedError,
    RscpError,
    UnknownPeriodError,
    UnreadableError,
    WrongUnitError,
)

_KEYS: Final[dict[type[RscpError], str]] = {
    BusyError: "e3dc_busy",
    KeyRejectedError: "e3dc_key_rejected",
    LoginRefusedError: "e3dc_login_refused",
    NotAppliedError: "e3dc_not_applied",
    RationedError: "e3dc_manual_charge_rationed",
    RefusedError: "e3dc_refused",
    UnreadableError: "e3dc_unreadable",
    WrongUnitError: "e3dc_wrong_unit",
}


def as_translated[E: HomeAssistantError](error_type: type[E], error: RscpError) -> E:
    """Say what went wrong with the unit."""
    return translated(
        error_type, _KEYS.get(type(error), "e3dc_unreachable"), reason=error
    )


@contextmanager
def command_errors() -> Iterator[None]:
    """Let the user know why a command failed."""
    try:
        yield
    except OutOfRangeError as error:
        raise translated(
            ServiceValidationError,
            "e3dc_out_of_range",
            value=f"{error.value:.10g}",
            lowest=f"{error.lowest:.10g}",
            highest=f"{error.highest:.10g}",
            unit=error.unit,
        ) from error
    except OnePeriodADayError as error:
        raise translated(ServiceValidationError, "e3dc_one_period_a_day") from error
    except UnknownPeriodError as error:
        raise translated(
            ServiceValidationError, "e3dc_unknown_period", name=error
        ) from error
    except RscpError as error:
        raise as_translated(HomeAssistantError, error) from error
