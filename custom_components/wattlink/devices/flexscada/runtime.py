"""A loaded FlexSCADA entry: its parts put together, and its entities kept in step."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import batched
from typing import Any, Final, override

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_PASSWORD, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.entity_platform import async_get_platforms
from homeassistant.helpers.start import async_at_started
from homeassistant.helpers.translation import async_get_translations

from ...const import DOMAIN
from ...protocols.flexscada.config import Section
from ...protocols.flexscada.envelope import derive_key
from ..runtime import Runtime
from .catalog import Catalog
from .configs import Configs
from .controls import buttons, numbers, switches
from .diagnostics import report
from .entity import StationEntity
from .events import events
from .memory import Memory
from .receiver import Receiver
from .sensors import binary_sensors, sensors
from .station import Station
from .storage import CONFIG_FILE, STATE_FILE, DurableFile, StorageError

type _Descriptions = dict[tuple[Platform, str | None], EntityDescription]

_ENTITIES_PER_TURN: Final = 16

_BUILDERS: Final[
    dict[Platform, Callable[[Station, Catalog], Iterator[StationEntity]]]
] = {
    Platform.BINARY_SENSOR: binary_sensors,
    Platform.BUTTON: buttons,
    Platform.EVENT: events,
    Platform.NUMBER: numbers,
    Platform.SENSOR: sensors,
    Platform.SWITCH: switches,
}


class FlexScadaRuntime(Runtime):
    """A Q5 that may upload."""

    platforms = tuple(_BUILDERS)

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry[Any],
        station: Station,
        configs: Configs,
    ) -> None:
        super().__init__(hass, entry)
        self.key = derive_key(entry.data[CONF_PASSWORD])
        self.station = station
        self.receiver = Receiver(
            hass, entry, station, configs, self.history, self._async_follow_config
        )
        entry.async_on_unload(entry.async_on_state_change(self._async_state_changed))

    @override
    def entities(self, platform: Platform) -> Iterable[Entity]:
        # Entity ids are made from the device's name, which comes with its config.
        if (catalog := self.station.catalog) is None:
            return ()
        return _BUILDERS[platform](self.station, catalog)

    @override
    def diagnostics(self) -> dict[str, Any]:
        return report(self.station, self.receiver)

    @override
    async def async_disconnect(self) -> None:
        await self.receiver.async_stop()
        self.station.async_stop()
        # Commands are on disk already. The rest only sharpens the check for replays.
        with suppress(StorageError):
            await self.station.memory.async_save(is_final=True)

    @callback
    def _async_state_changed(self) -> None:
        """Expire commands only once there are entities and automations to tell."""

        @callback
        def start(_hass: HomeAssistant) -> None:
            self.station.outbox.async_start()

        if self.entry.state is ConfigEntryState.LOADED:
            self.entry.async_on_unload(async_at_started(self.hass, start))

    async def _async_follow_config(self) -> None:
        """Retire, renew and add entities. Those that are the same are left alone."""
        entities = {each: list(self.entities(each)) for each in self.platforms}
        wanted: _Descriptions = {
            (platform, entity.unique_id): entity.entity_description
            for platform in self.platforms
            for entity in entities[platform]
        }
        self.async_retire_entities(
            lambda entity: (entity.domain, entity.unique_id) not in wanted
        )
        await self._async_take_out_changed(wanted)
        self._async_renew_disabled(wanted)
        for platform in self.platforms:
            await self._async_add_in_turns(platform, entities[platform])

    async def _async_take_out_changed(self, wanted: _Descriptions) -> None:
        """Remove entities that are to be added anew. Their registry entries stay."""
        for platform in async_get_platforms(self.hass, DOMAIN):
            if platform.config_entry is not self.entry:
                continue
            for entity in list(platform.entities.values()):
                key = (Platform(platform.domain), entity.unique_id)
                if wanted.get(key) != entity.entity_description:
                    await entity.async_remove(force_remove=True)
                    self._added.discard(key)

    async def _async_add_in_turns(
        self, platform: Platform, entities: list[Entity]
    ) -> None:
        """Add the new ones. Hundreds at once would hold up the event loop."""
        new = [e for e in entities if (platform, e.unique_id) not in self._added]
        for some in batched(new, _ENTITIES_PER_TURN, strict=False):
            await asyncio.sleep(0)
            if self.entry.state is ConfigEntryState.LOADED and not self._stopped:
                self._added.update((platform, entity.unique_id) for entity in some)
                self._adders[platform](some)

    @callback
    def _async_renew_disabled(self, wanted: _Descriptions) -> None:
        """Rename disabled entities too, and enable those of a relay now in use."""
        registry = er.async_get(self.hass)
        for entity in er.async_entries_for_config_entry(registry, self.entry.entry_id):
            key = (Platform(entity.domain), entity.unique_id)
            if entity.disabled:
                self._added.discard(key)
            if (
                entity.disabled_by is er.RegistryEntryDisabler.INTEGRATION
                and wanted[key].entity_registry_enabled_default
                and not self.entry.pref_disable_new_entities
            ):
                registry.async_update_entity(entity.entity_id, disabled_by=None)


async def async_connect(hass: HomeAssistant, entry: ConfigEntry[Any]) -> Runtime:
    """Load what is stored. The device itself calls in its own time."""
    configs = await Configs.async_load(DurableFile(hass, entry, CONFIG_FILE))
    memory = await Memory.async_load(DurableFile(hass, entry, STATE_FILE))
    texts = await async_get_translations(hass, hass.config.language, "common", {DOMAIN})
    section_names = {
        section: texts[f"component.{DOMAIN}.common.flexscada_section_{section}"]
        for section in Section
    }
    station = Station(hass, entry, memory, section_names)
    if configs.current is None:
        station.async_register_device()
    else:
        station.async_use_catalog(
            station.catalog_for(configs.current.config, configs.identities)
        )
    return FlexScadaRuntime(hass, entry, station, configs)
