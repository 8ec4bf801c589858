"""Settings with a few choices."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Final, override

from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.const import EntityCategory

from ...protocols.rscp.wallboxes import Wallbox
from .entity import SettingDescription, SettingEntity, Table
from .parts import Parts


@dataclass(frozen=True, kw_only=True)
class _Description[T](SettingDescription[T, str], SelectEntityDescription):
    pass


class _Select[T](SettingEntity[T, str], SelectEntity):
    @property
    @override
    def current_option(self) -> str | None:
        return self._value

    @override
    async def async_select_option(self, option: str) -> None:
        await self._async_write(option)


_WALLBOX: Final[list[_Description[Wallbox]]] = [
    _Description(
        key="phases",
        translation_key="e3dc_phases",
        entity_category=EntityCategory.CONFIG,
        options=["1", "3"],
        value=lambda r: None if r.phases is None else str(r.phases),
        write=lambda unit, index, phases: unit.wallboxes.set_phases(index, int(phases)),
    )
]


def tables(parts: Parts) -> Iterator[Table[Any]]:
    """Yield these tables with the parts that they apply to."""
    yield Table(_Select, parts.wallboxes, _WALLBOX)
