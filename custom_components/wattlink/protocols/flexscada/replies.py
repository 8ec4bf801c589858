"""What the server can say to a device. Each reply holds one kind of thing."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Final, NamedTuple

from .document import Document, write_document

# The specification capitalises some keys that the vendor's own tools do not.
GET_CONFIG: Final = write_document({"cmd": "getcfg", "Cmd": "getcfg"})


class Action(StrEnum):
    """What a device can be told to do."""

    SET_RELAY = "set_relay"
    PULSE_RELAY = "pulse_relay"
    RESET_RELAY = "reset_relay"
    SET_FEED = "set_feed"
    SET_CONFIG = "set_config"
    """Not a numbered command: it travels as a reply of its own."""


class Instruction(NamedTuple):
    """A numbered command as the device gets it."""

    id: int
    action: Action
    position: int
    value: float | None = None


def set_clock(now: int) -> bytes:
    """Return the reply that sets the clock."""
    return write_document({"t": now})


def set_config(document: Document) -> bytes:
    """Return the reply that replaces the config."""
    return write_document({"cfg": document})


def run(instructions: Iterable[Instruction]) -> bytes:
    """Return the reply that has commands run in order."""
    return write_document({"commands": [_entry(each) for each in instructions]})


def _entry(instruction: Instruction) -> Document:
    number, action, position, value = instruction
    arguments: Document = {"ch": position}
    if action is Action.SET_FEED:
        arguments = {"feed": position, "value": value}
    elif action is Action.SET_RELAY:
        arguments["state"] = int(bool(value))
    return {"cmd": action, **arguments, "id": number, "Id": number}
