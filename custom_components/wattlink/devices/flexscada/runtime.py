"""A loaded FlexSCADA entry: its parts put together, and its entities kept in step."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, Final, override

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_PASSWORD, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity import Entity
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
            hass,
            entry,
            station,
            configs,
            self.history,
            partial(self.roster.async_renew, self.platforms),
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
