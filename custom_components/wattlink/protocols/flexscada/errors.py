"""Why a message is refused. No error quotes what the message held."""


class FlexScadaError(Exception):
    """A message that cannot be used."""


class FramingError(FlexScadaError):
    """The lengths do not add up."""


class WrongKeyError(FlexScadaError):
    """The hash does not match: another key sealed it, or it was damaged."""


class ConfigError(FlexScadaError):
    """The text is not a config, or is beyond the limits."""


class LayoutError(FlexScadaError):
    """The rows do not fit the config."""
