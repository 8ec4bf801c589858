"""Steering the battery and changing the unit's settings."""

import asyncio
from collections.abc import Callable
from enum import StrEnum, auto
from functools import partial
from typing import Final

from .client import Client
from .errors import RationedError, RefusedError, UnreadableError
from .items import Item, Type, container
from .requests import Request, ask, ask_with, reply_tag
from .settings import Settings, parse_settings
from .tags import Tag
from .writing import check_accepted, check_range, confirm, send_once

_RESERVE_PERCENT_TOLERANCE: Final = 0.5
_RESERVE_ENERGY_TOLERANCE: Final = 10


class BatteryMode(StrEnum):
    """What the battery can be told to do, in the order of the unit's codes."""

    AUTOMATIC = auto()
    IDLE = auto()
    DISCHARGE = auto()
    CHARGE = auto()
    CHARGE_FROM_GRID = auto()

    @property
    def takes_power(self) -> bool:
        """Whether the mode comes with a number of watts."""
        return self not in (BatteryMode.AUTOMATIC, BatteryMode.IDLE)


class Control:
    """Units keep settings on disk, so a write that changes nothing is skipped."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._connection = client.connection
        self._lock = asyncio.Lock()

    def power_limit(self, mode: BatteryMode) -> float | None:
        """Return the most that the battery can do in a mode, if the unit says."""
        inventory = self._client.inventory
        if mode is BatteryMode.DISCHARGE:
            return inventory.max_discharge_power
        return inventory.max_charge_power

    async def send_battery_mode(self, mode: BatteryMode, power: int = 0) -> None:
        """Steer the battery for some ten seconds. No tag reads this back."""
        power = power if mode.takes_power else 0
        check_range(power, 0, self.power_limit(mode), "W")
        command = ask_with(
            Tag.EMS_SET_POWER,
            Item(Tag.EMS_REQ_SET_POWER_MODE, Type.UINT8, list(BatteryMode).index(mode)),
            Item(Tag.EMS_REQ_SET_POWER_VALUE, Type.INT32, power),
        )
        replies = await self._connection.command(Request([command]))
        check_accepted(replies, Tag.EMS_SET_POWER)
        if not replies.has_value(Tag.EMS_SET_POWER):
            raise RefusedError("no answer")

    async def set_power_limits(
        self,
        *,
        charge: int | None = None,
        discharge: int | None = None,
        discharge_start: int | None = None,
    ) -> None:
        """Put limits in force. One that is not given stays as it is, or stays open."""
        inventory = self._client.inventory
        for value, highest in (
            (charge, inventory.max_charge_power),
            (discharge, inventory.max_discharge_power),
            (discharge_start, inventory.max_discharge_power),
        ):
            check_range(value or 0, 0, highest, "W")
        async with self._lock:
            now = await self._read(Tag.EMS_GET_POWER_SETTINGS)
            if now.limits_used is None:
                raise UnreadableError("the unit does not give its power limits")
            # Limits that were lifted are still stored, and must not come back.
            kept = _limits(now)
            if not now.limits_used:
                kept = (
                    inventory.max_charge_power or now.max_charge_power,
                    inventory.max_discharge_power or now.max_discharge_power,
                    now.discharge_start_power,
                )
            wanted = tuple(
                old if new is None else new
                for old, new in zip(
                    kept, (charge, discharge, discharge_start), strict=True
                )
            )
            tags = (
                Tag.EMS_MAX_CHARGE_POWER,
                Tag.EMS_MAX_DISCHARGE_POWER,
                Tag.EMS_DISCHARGE_START_POWER,
            )
            await self._write(
                now,
                Tag.EMS_GET_POWER_SETTINGS,
                lambda new: bool(new.limits_used) and _limits(new) == wanted,
                ask_with(
                    Tag.EMS_SET_POWER_SETTINGS,
                    Item(Tag.EMS_POWER_LIMITS_USED, Type.BOOL, True),
                    *(
                        Item(tag, Type.UINT32, round(value))
                        for tag, value in zip(tags, wanted, strict=True)
                        if value is not None
                    ),
                ),
            )

    async def use_power_limits(self, on: bool) -> None:
        """Lift the limits, or put the stored ones back in force."""
        await self._change_power_setting(
            lambda new: new.limits_used == on,
            Item(Tag.EMS_POWER_LIMITS_USED, Type.BOOL, on),
        )

    async def set_power_save(self, on: bool) -> None:
        """Let the inverter sleep when there is nothing to do."""
        await self._change_power_setting(
            lambda new: new.power_save == on,
            Item(Tag.EMS_POWERSAVE_ENABLED, Type.UINT8, on),
        )

    async def set_weather_regulated_charge(self, on: bool) -> None:
        """Let the forecast hold charging back for the midday peak."""
        await self._change_power_setting(
            lambda new: new.weather_regulated_charge == on,
            Item(Tag.EMS_WEATHER_REGULATED_CHARGE_ENABLED, Type.UINT8, on),
        )

    async def enable_idle_periods(self, on: bool) -> None:
        """Set the main switch, without which no idle period has an effect."""
        await self._change(
            Tag.EMS_GET_IDLE_PERIODS_ENABLE,
            lambda new: new.idle_periods_enabled == on,
            ask(Tag.EMS_SET_IDLE_PERIODS_ENABLE, Type.BOOL, on),
        )

    async def manual_charge(self, watt_hours: int) -> None:
        """Charge this much, or stop with 0. Units may agree and then do nothing."""
        check_range(watt_hours, 0, self._client.inventory.capacity, "Wh")
        async with self._lock:
            await self._connection.identify()
            replies = await send_once(
                self._connection,
                ask(Tag.EMS_START_MANUAL_CHARGE, Type.UINT32, watt_hours),
            )
            check_accepted(replies, Tag.EMS_START_MANUAL_CHARGE)
            if watt_hours and replies.flag(Tag.EMS_START_MANUAL_CHARGE) is False:
                raise RationedError("no manual charge now")
            await confirm(
                partial(self._read, Tag.EMS_GET_MANUAL_CHARGE),
                lambda new: new.manual_charge_active == (watt_hours > 0),
            )

    async def set_reserve_percent(self, percent: float) -> None:
        """Keep this share of the battery for a power cut."""
        check_range(percent, 0, 100, "%")
        await self._change_reserve(
            lambda new: _is_near(
                new.reserve_percent, percent, _RESERVE_PERCENT_TOLERANCE
            ),
            Item(Tag.SE_PARAM_EP_RESERVE, Type.FLOAT32, percent),
        )

    async def set_reserve_energy(self, watt_hours: float) -> None:
        """Keep this much energy for a power cut."""
        now = await self._read(Tag.SE_EP_RESERVE)
        check_range(watt_hours, 0, now.largest_reserve_energy, "Wh")
        await self._change_reserve(
            lambda new: _is_near(
                new.reserve_energy, watt_hours, _RESERVE_ENERGY_TOLERANCE
            ),
            Item(Tag.SE_PARAM_EP_RESERVE_W, Type.FLOAT32, watt_hours),
        )

    async def set_battery_before_car(self, on: bool) -> None:
        """Charge the battery first. Units allow that only while it feeds no car."""
        if on:
            await self.set_battery_to_car(False)
        await self._change(
            Tag.EMS_BATTERY_BEFORE_CAR_MODE,
            lambda new: new.battery_before_car == on,
            ask(Tag.EMS_SET_BATTERY_BEFORE_CAR_MODE, Type.UINT8, on),
        )

    async def set_battery_to_car(self, on: bool) -> None:
        """Let the battery feed a car in sun mode."""
        await self._change(
            Tag.EMS_BATTERY_TO_CAR_MODE,
            lambda new: new.battery_to_car == on,
            ask(Tag.EMS_SET_BATTERY_TO_CAR_MODE, Type.UINT8, on),
        )

    async def set_battery_to_car_floor(self, percent: int) -> None:
        """Stop feeding a car at this state of charge."""
        check_range(percent, 0, 100, "%")
        await self._change(
            Tag.EMS_GET_WB_DISCHARGE_BAT_UNTIL,
            lambda new: new.battery_to_car_floor == percent,
            ask(Tag.EMS_SET_WB_DISCHARGE_BAT_UNTIL, Type.UINT8, percent),
        )

    async def set_battery_in_mixed_mode(self, on: bool) -> None:
        """Let the battery feed a car in mixed mode."""
        await self._change(
            Tag.EMS_GET_WALLBOX_ENFORCE_POWER_ASSIGNMENT,
            lambda new: new.battery_in_mixed_mode == on,
            ask(Tag.EMS_SET_WALLBOX_ENFORCE_POWER_ASSIGNMENT, Type.BOOL, not on),
        )

    async def _change_power_setting(
        self, is_done: Callable[[Settings], bool], value: Item
    ) -> None:
        await self._change(
            Tag.EMS_GET_POWER_SETTINGS,
            is_done,
            ask_with(Tag.EMS_SET_POWER_SETTINGS, value),
        )

    async def _change_reserve(
        self, is_done: Callable[[Settings], bool], value: Item
    ) -> None:
        index = Item(Tag.SE_PARAM_INDEX, Type.UINT32, 0)
        await self._change(
            Tag.SE_EP_RESERVE,
            is_done,
            container(Tag.SE_REQ_SET_EP_RESERVE, index, value),
        )

    async def _change(
        self, getter: Tag, is_done: Callable[[Settings], bool], command: Item
    ) -> None:
        async with self._lock:
            await self._write(await self._read(getter), getter, is_done, command)

    async def _write(
        self,
        now: Settings,
        getter: Tag,
        is_done: Callable[[Settings], bool],
        command: Item,
    ) -> None:
        if is_done(now):
            return
        replies = await send_once(self._connection, command)
        check_accepted(replies, reply_tag(command.tag))
        await confirm(partial(self._read, getter), is_done)

    async def _read(self, getter: Tag) -> Settings:
        return parse_settings(await self._connection.read(Request([ask(getter)])))


def _limits(settings: Settings) -> tuple[float | None, ...]:
    return (
        settings.max_charge_power,
        settings.max_discharge_power,
        settings.discharge_start_power,
    )


def _is_near(value: float | None, wanted: float, tolerance: float) -> bool:
    return value is not None and abs(value - wanted) < tolerance
