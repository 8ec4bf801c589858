"""Switches, numbers and buttons: everything that queues a command."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Final, override

from homeassistant.components.button import ButtonEntity, ButtonEntityDescription
from homeassistant.components.number import (
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.helpers.entity import EntityDescription

from ...protocols.flexscada.config import Section
from ...protocols.flexscada.replies import Action
from ..entity import real_number
from .catalog import Catalog
from .entity import StationEntity, as_shown
from .station import Station

_LARGEST_FEED_VALUE: Final = 9_999_999

_CANCEL: Final = ButtonEntityDescription(
    key="cancel_commands",
    translation_key="flexscada_cancel_commands",
    entity_category=EntityCategory.CONFIG,
)


@dataclass(frozen=True, kw_only=True)
class CommandDescription(EntityDescription):
    """An entity that gives a relay or feed one kind of command."""

    action: Action
    part: str


@dataclass(frozen=True, kw_only=True)
class SwitchDescription(CommandDescription, SwitchEntityDescription):
    """A relay, or a feed that is on or off."""

    is_logged: bool


@dataclass(frozen=True, kw_only=True)
class NumberDescription(CommandDescription, NumberEntityDescription):
    """A feed that is a number."""


@dataclass(frozen=True, kw_only=True)
class ButtonDescription(CommandDescription, ButtonEntityDescription):
    """A relay's pulse or reset."""


def switches(station: Station, catalog: Catalog) -> Iterator[StationEntity]:
    """Yield a switch for every relay, and for every feed that is on or off."""
    for key, part in catalog.parts.items():
        is_relay, is_logged = part.section is Section.RELAYS, "state" in part.metrics
        if is_relay or (is_logged and part.section is Section.FEEDS):
            yield Switch(
                station,
                SwitchDescription(
                    key=f"{key}_state",
                    translation_key=f"flexscada_{'relay' if is_relay else 'feed'}",
                    translation_placeholders={"label": catalog.labels[key]},
                    # A relay that logs nothing is most likely not wired.
                    entity_registry_enabled_default=bool(part.metrics),
                    action=Action.SET_RELAY if is_relay else Action.SET_FEED,
                    part=key,
                    is_logged=is_logged,
                ),
            )


def numbers(station: Station, catalog: Catalog) -> Iterator[StationEntity]:
    """Yield a number for every feed that is one."""
    for point in catalog.points.values():
        if point.is_settable and not point.field.is_bit:
            yield Number(
                station,
                NumberDescription(
                    key=point.key,
                    translation_key="flexscada_feed",
                    translation_placeholders={"label": point.label},
                    mode=NumberMode.BOX,
                    native_min_value=-_LARGEST_FEED_VALUE,
                    native_max_value=_LARGEST_FEED_VALUE,
                    native_step=0.01,
                    action=Action.SET_FEED,
                    part=point.part_key,
                ),
            )


def buttons(station: Station, catalog: Catalog) -> Iterator[StationEntity]:
    """Yield pulse and reset for every relay, and the button that empties the queue."""
    for key, part in catalog.parts.items():
        if part.section is not Section.RELAYS:
            continue
        for name, action, category in (
            ("pulse", Action.PULSE_RELAY, None),
            ("reset", Action.RESET_RELAY, EntityCategory.CONFIG),
        ):
            yield RelayButton(
                station,
                ButtonDescription(
                    key=f"{key}_{name}",
                    translation_key=f"flexscada_{name}",
                    translation_placeholders={"label": catalog.labels[key]},
                    entity_category=category,
                    entity_registry_enabled_default=bool(part.metrics),
                    action=action,
                    part=key,
                ),
            )
    yield CancelButton(station, _CANCEL)


class CommandEntity(StationEntity):
    """Queues its description's command."""

    entity_description: CommandDescription

    async def _async_queue(self, value: float | None = None) -> None:
        await self.station.outbox.async_add(
            self.entity_description.action,
            self.translation_placeholders["label"],
            part=self.entity_description.part,
            value=value,
        )


class SettableEntity(CommandEntity):
    """Shows what was asked for, until a row that was measured afterwards says more."""

    @property
    def _value(self) -> float | None:
        outbox, part = self.station.outbox, self.entity_description.part
        for value in (outbox.pending_value(part), outbox.confirmed_value(part)):
            if value is not None:
                return value
        return self.station.values.get(self.entity_description.key)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        requested = self.station.outbox.pending_value(self.entity_description.part)
        return {"pending": requested is not None}


class Switch(SettableEntity, SwitchEntity):
    """A relay, or a feed that is on or off."""

    entity_description: SwitchDescription

    @property
    @override
    def assumed_state(self) -> bool:
        return not self.entity_description.is_logged

    @property
    @override
    def is_on(self) -> bool | None:
        return None if (value := self._value) is None else bool(value)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        await self._async_queue(1)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self._async_queue(0)


class Number(SettableEntity, NumberEntity):
    """A feed that is a number."""

    entity_description: NumberDescription

    @property
    @override
    def native_value(self) -> float | None:
        return as_shown(self._value)

    @override
    async def async_set_native_value(self, value: float) -> None:
        await self._async_queue(real_number(value))


class RelayButton(CommandEntity, ButtonEntity):
    """Pulses a relay, or resets its trips."""

    entity_description: ButtonDescription

    @override
    async def async_press(self) -> None:
        await self._async_queue()


class CancelButton(StationEntity, ButtonEntity):
    """Empties the queue, which matters most while the device is away."""

    @property
    @override
    def available(self) -> bool:
        return True

    @override
    async def async_press(self) -> None:
        await self.station.outbox.async_cancel_all()
