"""Power flows and status: what changes by the second."""

from dataclasses import dataclass
from enum import IntFlag, StrEnum, auto
from typing import Final

from .replies import Replies, negated
from .requests import ask_each
from .tags import Tag

REQUESTS: Final = ask_each(
    Tag.EMS_POWER_PV,
    Tag.EMS_POWER_BAT,
    Tag.EMS_POWER_HOME,
    Tag.EMS_POWER_GRID,
    Tag.EMS_POWER_ADD,
    Tag.EMS_POWER_WB_ALL,
    Tag.EMS_POWER_WB_SOLAR,
    Tag.EMS_BAT_SOC,
    Tag.EMS_AUTARKY,
    Tag.EMS_SELF_CONSUMPTION,
    Tag.EMS_MODE,
    Tag.EMS_SYS_STATUS,
    Tag.EMS_EMERGENCY_POWER_STATUS,
    Tag.EP_IS_GRID_CONNECTED,
)


class SystemStatus(IntFlag):
    """The bits of EMS_SYS_STATUS that mean something to an owner."""

    CONVERTER_ALIVE = 1 << 0
    METER_ALIVE = 1 << 1
    BATTERY_ALIVE = 1 << 2
    INVERTER_ALIVE = 1 << 3
    PORTAL_CONNECTED = 1 << 5
    PV_CURTAILED = 1 << 6
    WALLBOX_ALIVE = 1 << 14
    CHARGE_IDLE_PERIOD = 1 << 16
    DISCHARGE_IDLE_PERIOD = 1 << 17
    WAITING_FOR_SUN = 1 << 18
    BATTERY_RESCUE = 1 << 19
    RESERVE_REACHED = 1 << 20
    SOC_SYNC_REQUESTED = 1 << 21


class BatteryState(StrEnum):
    """What the battery is doing, in the order of the unit's codes."""

    IDLE = auto()
    DISCHARGING = auto()
    CHARGING = auto()


class EmergencyPower(StrEnum):
    """The state of the emergency supply, in the order of the unit's codes."""

    NOT_POSSIBLE = auto()
    ACTIVE = auto()
    INACTIVE = auto()
    NOT_AVAILABLE = auto()
    ISLAND_SWITCH = auto()


_BATTERY_STATES: Final[dict[int | None, BatteryState]] = dict(enumerate(BatteryState))
_EMERGENCY_STATES: Final[dict[int | None, EmergencyPower]] = dict(
    enumerate(EmergencyPower)
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Live:
    """Watts and percent. Production, import and discharge are positive."""

    pv_power: float | None
    additional_power: float | None
    battery_power: float | None
    grid_power: float | None
    home_power: float | None
    wallbox_power: float | None
    wallbox_solar_power: float | None
    battery_soc: float | None
    autarky: float | None
    self_consumption: float | None
    battery_state: BatteryState | None
    emergency_power: EmergencyPower | None
    grid_connected: bool | None
    status: int | None
    """Bits of `SystemStatus`."""


def parse_live(replies: Replies) -> Live:
    """Read the reply to `REQUESTS`."""
    return Live(
        pv_power=replies.number(Tag.EMS_POWER_PV),
        additional_power=negated(replies.number(Tag.EMS_POWER_ADD)),
        battery_power=negated(replies.number(Tag.EMS_POWER_BAT)),
        grid_power=replies.number(Tag.EMS_POWER_GRID),
        home_power=replies.number(Tag.EMS_POWER_HOME),
        wallbox_power=replies.number(Tag.EMS_POWER_WB_ALL),
        wallbox_solar_power=replies.number(Tag.EMS_POWER_WB_SOLAR),
        battery_soc=replies.percent(Tag.EMS_BAT_SOC),
        autarky=replies.percent(Tag.EMS_AUTARKY),
        self_consumption=replies.percent(Tag.EMS_SELF_CONSUMPTION),
        battery_state=_BATTERY_STATES.get(replies.integer(Tag.EMS_MODE)),
        emergency_power=_EMERGENCY_STATES.get(
            replies.integer(Tag.EMS_EMERGENCY_POWER_STATUS)
        ),
        grid_connected=replies.flag(Tag.EP_IS_GRID_CONNECTED),
        status=replies.integer(Tag.EMS_SYS_STATUS),
    )
