"""The last packets, in a form that is safe to attach to a bug report."""

from collections import deque
import time
from typing import Final, Literal

from .inner import InnerPacket
from .outer import OuterPacket
from .requests import LOGON_COMMAND, PASSWORD_OFFSET

_LENGTH: Final = 100

type Direction = Literal["in", "out"]


class Trace:
    """Keeps inner packets whole but for the password, and the outline of others.

    Frames are not kept: their checksum gives away part of a password, and in a
    damaged one there is no telling where the password is.
    """

    def __init__(self) -> None:
        self._entries: deque[tuple[float, Direction, str]] = deque(maxlen=_LENGTH)

    def inner(self, direction: Direction, packet: InnerPacket) -> None:
        """Keep an inner packet. A logon's reply echoes the password."""
        text = packet.encode().hex()
        if packet.command & ~1 == LOGON_COMMAND:
            hidden = 2 * len(packet.payload[PASSWORD_OFFSET:])
            text = text[: len(text) - hidden] + "*" * hidden
        self.note(direction, text)

    def outer(self, direction: Direction, packet: OuterPacket) -> None:
        """Keep the outline of a packet between radios."""
        self.note(direction, f"type 0x{packet.type:04X}, {len(packet.payload)} bytes")

    def note(self, direction: Direction, text: str) -> None:
        """Keep a remark."""
        self._entries.append((time.time(), direction, text))

    def lines(self) -> list[str]:
        """Return the packets, oldest first."""
        return [f"{when:.2f} {way} {text}" for when, way, text in self._entries]
