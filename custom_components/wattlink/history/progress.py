"""How far the imports of an entry's archives have come, kept across restarts."""

from dataclasses import asdict, dataclass, field
from typing import Any, Final

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from ..const import DOMAIN

_VERSION: Final = 1


@dataclass(slots=True)
class Job:
    """A range to import, done up to `next`."""

    start: int
    next: int
    end: int


@dataclass(slots=True)
class Progress:
    """One archive is imported from `since` to `until`, once its jobs are done."""

    since: int
    until: int
    jobs: list[Job] = field(default_factory=list)


class ProgressStore:
    """Progress by serial number. A lost write only means importing again."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        self._store = Store[dict[str, Any]](
            hass, _VERSION, f"{DOMAIN}.history.{entry_id}"
        )
        self._archives: dict[str, Progress] | None = None

    async def async_get(self, serial: str, begin: int) -> Progress:
        """Return an archive's progress; a new one begins at `begin`."""
        if self._archives is None:
            stored = await self._store.async_load() or {}
            # Another archive of this entry may have got here first meanwhile.
            self._archives = self._archives or {
                key: Progress(
                    item["since"], item["until"], [Job(**job) for job in item["jobs"]]
                )
                for key, item in stored.items()
            }
        return self._archives.setdefault(serial, Progress(begin, begin))

    async def async_save(self) -> None:
        """Write all progress."""
        archives = self._archives or {}
        await self._store.async_save(
            {serial: asdict(progress) for serial, progress in archives.items()}
        )

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._store.async_remove()
