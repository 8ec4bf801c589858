"""Entities that show one value of one part."""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, override

from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from ..entity import WattlinkEntity
from .coordinator import E3dcCoordinator, Readings
from .parts import Part
from .unit import Unit


@dataclass(frozen=True, kw_only=True)
class E3dcDescription[T, V](EntityDescription):
    """An entity appears once its value has been seen, unless `exists` decides."""

    value: Callable[[T], V | None]
    exists: Callable[[T, Readings], bool] | None = None


class E3dcEntity[T, V](WattlinkEntity, CoordinatorEntity[E3dcCoordinator]):
    """Unavailable while its part is silent; unknown while only its value is."""

    def __init__(
        self, unit: Unit, part: Part[T], description: E3dcDescription[T, V]
    ) -> None:
        super().__init__(unit.coordinator)
        self.identify(
            unit.serial,
            replace(description, key=part.key.format(description.key)),
            part.device,
        )
        self._attr_translation_placeholders = part.placeholders
        self._unit = unit
        self._part = part
        self._value_of = description.value
        self._reading = self._pick()

    @property
    @override
    def available(self) -> bool:
        return self._reading is not None

    @property
    def _value(self) -> V | None:
        return None if self._reading is None else self._value_of(self._reading)

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        self._reading = self._pick()

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        # Most updates bring only the live values.
        if (reading := self._pick()) is not self._reading:
            self._reading = reading
            self.async_write_ha_state()

    def _pick(self) -> T | None:
        if not self.coordinator.last_update_success:
            return None
        return self._part.pick(self.coordinator.data)


@dataclass(frozen=True, kw_only=True)
class SettingDescription[T, V](E3dcDescription[T, V]):
    """`write` is given the unit, the part's index and the new value."""

    write: Callable[[Unit, int, V], Awaitable[None]]


class SettingEntity[T, V](E3dcEntity[T, V]):
    """Shows what the unit reads back, never what was asked for."""

    def __init__(
        self, unit: Unit, part: Part[T], description: SettingDescription[T, V]
    ) -> None:
        super().__init__(unit, part, description)
        self._write = description.write

    async def _async_write(self, value: V) -> None:
        await self._unit.async_change(self._write(self._unit, self._part.index, value))


@dataclass(frozen=True)
class Table[T]:
    """Descriptions, the parts that they apply to, and the class that shows them."""

    entity_type: Callable[[Unit, Part[T], Any], E3dcEntity[T, Any]]
    parts: Iterable[Part[T]]
    descriptions: Iterable[E3dcDescription[T, Any]]

    def entities(
        self, unit: Unit, is_new: Callable[[str], bool]
    ) -> Iterator[E3dcEntity[T, Any]]:
        """Build an entity for each value that exists and whose key is new."""
        readings = unit.coordinator.data
        for part in self.parts:
            if (reading := part.pick(readings)) is None:
                continue
            for row in self.descriptions:
                exists = (
                    row.exists(reading, readings)
                    if row.exists
                    else row.value(reading) is not None
                )
                if exists and is_new(part.key.format(row.key)):
                    yield self.entity_type(unit, part, row)
