"""Names shared within the FlexSCADA kind."""

from typing import Final

NAME: Final = "flexscada"

CONF_UID: Final = "uid"


def default_title(uid: int | str) -> str:
    """Return what a device is called until its config gives it a name."""
    return f"FlexSCADA Q5 {uid}"
