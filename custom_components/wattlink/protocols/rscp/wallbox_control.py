"""Changing a wallbox's settings."""

import asyncio
from collections.abc import Callable
from typing import Final

from . import wallboxes
from .connection import Connection
from .errors import UnreadableError
from .items import LASTING_ERRORS, Item, Type
from .replies import Replies
from .requests import Request, ask, ask_part, ask_with, reply_tag
from .tags import Tag
from .wallboxes import Wallbox
from .writing import check_accepted, check_range, confirm, send_once

LOWEST_CURRENT: Final = 6
HIGHEST_CURRENT: Final = 32

_PACKED_SIZE: Final = 6


def current_range(wallbox: Wallbox) -> tuple[float, float]:
    """Return the amperes that a box takes, or the standard's if it does not say."""
    return (
        wallbox.lower_current_limit or LOWEST_CURRENT,
        wallbox.upper_current_limit or HIGHEST_CURRENT,
    )


class WallboxControl:
    """Uses the absolute setters, and the older form only where a box lacks them.

    The older form toggles, so it is sent once, and only if the box is known to be in
    the other state.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._lock = asyncio.Lock()

    async def set_sun_mode(self, index: int, on: bool) -> None:
        """Charge from surplus only, or in mixed mode."""
        await self._change(
            index,
            lambda box: box.sun_mode,
            ask(Tag.WB_SET_SUN_MODE_ACTIVE, Type.BOOL, on),
            _packed(Tag.WB_SET_EXTERN, 0, 1 if on else 2),
        )

    async def allow_charging(self, index: int, on: bool) -> None:
        """Resume or stop charging."""
        await self._change(
            index,
            lambda box: box.stopped,
            ask(Tag.WB_SET_ABORT_CHARGING, Type.BOOL, not on),
            _packed(Tag.WB_SET_EXTERN, 4, 1),
        )

    async def set_phases(self, index: int, phases: int) -> None:
        """Charge on one phase or on three."""
        await self._change(
            index,
            lambda box: box.phases if box.phases in (1, 3) else None,
            ask(Tag.WB_SET_NUMBER_PHASES, Type.UINT8, phases),
            _packed(Tag.WB_SET_EXTERN, 3, 1),
        )

    async def set_automatic_phases(self, index: int, on: bool) -> None:
        """Let the box choose the number of phases."""
        await self._change(
            index,
            lambda box: box.automatic_phases,
            ask(Tag.WB_SET_AUTO_PHASE_SWITCH_ENABLED, Type.BOOL, on),
        )

    async def set_max_current(self, index: int, amperes: int) -> None:
        """Set the most that a car may draw."""
        check_range(amperes, *current_range(await self._read(index)), "A")
        await self._change(
            index,
            lambda box: box.max_current,
            ask(Tag.WB_SET_MAX_CHARGE_CURRENT, Type.UINT8, amperes),
            _packed(Tag.WB_SET_PARAM_1, 2, amperes),
        )

    async def set_min_current(self, index: int, amperes: int) -> None:
        """Set the current at which charging starts."""
        check_range(amperes, *current_range(await self._read(index)), "A")
        await self._change(
            index,
            lambda box: box.min_current,
            ask(Tag.WB_SET_MIN_CHARGE_CURRENT, Type.UINT8, amperes),
        )

    async def _change(
        self,
        index: int,
        setting: Callable[[Wallbox], float | None],
        setter: Item,
        older_form: Item | None = None,
    ) -> None:
        async with self._lock:
            present = setting(await self._read(index))
            if present == setter.value:
                return
            replies = await self._send(index, setter)
            if (
                older_form is not None
                and replies.error(reply_tag(setter.tag)) in LASTING_ERRORS
            ):
                if present is None:
                    raise UnreadableError("the wallbox does not give its state")
                check_accepted(
                    await self._send(index, older_form), reply_tag(older_form.tag)
                )
            else:
                check_accepted(replies, reply_tag(setter.tag))
            await confirm(
                lambda: self._read(index), lambda box: setting(box) == setter.value
            )

    async def _send(self, index: int, command: Item) -> Replies:
        replies = await send_once(
            self._connection, ask_part(Tag.WB_DATA, index, command)
        )
        check_accepted(replies, Tag.WB_DATA)
        return replies.part(Tag.WB_DATA, index)

    async def _read(self, index: int) -> Wallbox:
        replies = await self._connection.read(Request([wallboxes.request(index)]))
        if (wallbox := wallboxes.parse_wallbox(replies, index)) is None:
            raise UnreadableError("the wallbox does not answer")
        return wallbox


def _packed(reply: Tag, place: int, value: int) -> Item:
    """Build a command in the older form, where a zero byte changes nothing."""
    data = bytearray(_PACKED_SIZE)
    data[place] = value
    return ask_with(
        reply,
        Item(Tag.WB_EXTERN_DATA, Type.BYTES, bytes(data)),
        Item(Tag.WB_EXTERN_DATA_LEN, Type.UINT8, _PACKED_SIZE),
    )
