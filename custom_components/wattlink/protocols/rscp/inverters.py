"""Inverters, with their PV strings and AC phases."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final

from .items import Item, Type
from .replies import Replies
from .requests import ask, ask_each, ask_part
from .tags import Tag

_MOST_INVERTERS: Final = 4
_MOST_CHANNELS: Final = 16
# Both are in the order of the fields of `Channel`.
_STRING_TAGS: Final = (
    Tag.PVI_DC_POWER,
    Tag.PVI_DC_VOLTAGE,
    Tag.PVI_DC_CURRENT,
    Tag.PVI_DC_STRING_ENERGY_ALL,
)
_PHASE_TAGS: Final = (Tag.PVI_AC_POWER, Tag.PVI_AC_VOLTAGE, Tag.PVI_AC_CURRENT)

PROBES: Final = [
    ask_part(
        Tag.PVI_DATA,
        index,
        *ask_each(
            Tag.PVI_TYPE,
            Tag.PVI_DC_MAX_STRING_COUNT,
            Tag.PVI_AC_MAX_PHASE_COUNT,
            Tag.PVI_TEMPERATURE_COUNT,
        ),
    )
    for index in range(_MOST_INVERTERS)
]


@dataclass(frozen=True, slots=True, kw_only=True)
class InverterLayout:
    """How many of each thing an inverter has."""

    strings: int | None
    phases: int | None
    temperatures: int | None


@dataclass(frozen=True, slots=True)
class Channel:
    """A PV string or an AC phase, in W, V, A and Wh."""

    power: float | None
    voltage: float | None
    current: float | None
    energy: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Inverter:
    """Strings, phases and temperatures are counted from 0."""

    strings: Mapping[int, Channel]
    phases: Mapping[int, Channel]
    temperatures: Mapping[int, float]
    frequency: float | None
    on_grid: bool | None


def parse_probes(replies: Replies) -> dict[int, InverterLayout]:
    """Find the inverters in the reply to `PROBES`."""
    return {
        index: InverterLayout(
            strings=part.integer(Tag.PVI_DC_MAX_STRING_COUNT, _MOST_CHANNELS),
            phases=part.integer(Tag.PVI_AC_MAX_PHASE_COUNT, 3),
            temperatures=part.integer(Tag.PVI_TEMPERATURE_COUNT, _MOST_CHANNELS),
        )
        for index, part in replies.parts(Tag.PVI_DATA).items()
        if index < _MOST_INVERTERS
    }


def request(index: int, layout: InverterLayout) -> Item:
    """Ask an inverter for all its values."""
    channels = (
        (_STRING_TAGS, layout.strings),
        (_PHASE_TAGS, layout.phases),
        ((Tag.PVI_TEMPERATURE,), layout.temperatures),
        ((Tag.PVI_AC_FREQUENCY,), 1),
    )
    return ask_part(
        Tag.PVI_DATA,
        index,
        ask(Tag.PVI_ON_GRID),
        *(
            ask(tag, Type.UINT8, number)
            for tags, count in channels
            for number in range(count or 0)
            for tag in tags
        ),
    )


def parse_inverter(part: Replies) -> Inverter:
    """Read one inverter's reply."""

    def by_channel(tag: Tag) -> dict[int, float]:
        return {
            number: value
            for number, channel in part.indexed(tag, Tag.PVI_INDEX).items()
            if number < _MOST_CHANNELS
            and (value := channel.number(Tag.PVI_VALUE)) is not None
        }

    def channels(tags: tuple[Tag, ...]) -> dict[int, Channel]:
        columns = [by_channel(tag) for tag in tags]
        return {
            number: Channel(*(column.get(number) for column in columns))
            for number in sorted(set[int]().union(*columns))
        }

    return Inverter(
        strings=channels(_STRING_TAGS),
        phases=channels(_PHASE_TAGS),
        temperatures=by_channel(Tag.PVI_TEMPERATURE),
        frequency=by_channel(Tag.PVI_AC_FREQUENCY).get(0),
        on_grid=part.flag(Tag.PVI_ON_GRID),
    )
