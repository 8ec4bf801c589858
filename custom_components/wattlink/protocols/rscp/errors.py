"""What can go wrong with a unit. No message holds a secret or a frame's content."""


class RscpError(Exception):
    """Base of every error in this package."""


class LinkError(RscpError):
    """The unit cannot be reached, or the connection broke."""


class NoReplyError(LinkError):
    """The unit did not answer in time."""


class FrameError(LinkError):
    """Bytes are not a valid frame, so the cipher's chain is lost."""


class KeyRejectedError(LinkError):
    """The unit hung up on every login: a wrong key, though not for certain."""


class WrongUnitError(LinkError):
    """Another unit answers at this address."""


class LoginRefusedError(RscpError):
    """The unit does not accept the user name and password."""


class RefusedError(RscpError):
    """The unit turned a command down."""


class BusyError(RefusedError):
    """The unit may take the same command later."""


class RationedError(RefusedError):
    """The unit allows a manual charge only once in several hours."""


class NotAppliedError(RscpError):
    """A value that was written does not read back."""


class UnreadableError(RscpError):
    """The unit does not give the present value, so it is not safe to change."""


class OutOfRangeError(RscpError):
    """A value is beyond the unit's own limits and was not sent."""

    def __init__(self, value: float, lowest: float, highest: float, unit: str) -> None:
        super().__init__(f"{value} {unit} is not within {lowest} to {highest}")
        self.value = value
        self.lowest = lowest
        self.highest = highest
        self.unit = unit


class OnePeriodADayError(RscpError):
    """Older firmware holds one idle period for each day and type."""


class UnknownPeriodError(RscpError):
    """There is no idle period with this name."""
