"""Takes one device's verified messages, one at a time, and decides on the replies."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from http import HTTPStatus
import logging
from typing import Any, Final, NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ...history import History, JournalError
from ...protocols.flexscada import replies
from ...protocols.flexscada.config import parse_config
from ...protocols.flexscada.errors import ConfigError, LayoutError
from ...protocols.flexscada.rows import Rows
from ...protocols.flexscada.timeline import Sighting, Verdict
from ...protocols.flexscada.upload import Upload, find_rows, parse_upload
from .catalog import Catalog
from .configs import Configs, UploadedConfig
from .issues import Issues, Problem
from .news import News, read_news
from .responder import Responder
from .samples import samples_of
from .station import Station
from .storage import StorageError

_LOGGER = logging.getLogger(__name__)

_FLOAT_SIZE: Final = 4


class Reply(NamedTuple):
    """A status, and the text to seal, if any. Only 200 makes a device forget rows."""

    status: HTTPStatus
    text: bytes = b""


class _Accepted(NamedTuple):
    """A fresh upload whose rows are safe, and which may be answered with commands."""

    catalog: Catalog
    lag: float


_SEND_CONFIG: Final = Reply(HTTPStatus.CONFLICT, replies.GET_CONFIG)
_TRY_LATER: Final = Reply(HTTPStatus.SERVICE_UNAVAILABLE)


class Receiver:
    """The way from a message to the history, the entities and the command queue."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry[Any],
        station: Station,
        configs: Configs,
        history: History,
        on_new_config: Callable[[], Awaitable[None]],
    ) -> None:
        self._hass = hass
        self._station = station
        self._configs = configs
        self._history = history
        self._on_new_config = on_new_config
        self._responder = Responder(station)
        self._turn = asyncio.Lock()
        self._stopped = False
        self._config_refusal: str | None = None
        self.issues = Issues(hass, entry)
        self.last_address: str | None = None
        """Where the last fresh upload came from."""
        self.row_layout: dict[str, int] = {}

    def note_wrong_key(self) -> None:
        """Count a message that did not verify, unless the device itself is heard."""
        if not self._station.available and not self._stopped:
            self.issues.async_note(Problem.WRONG_PASSPHRASE, "uploads do not verify")

    async def async_receive_config(self, plaintext: bytes, fingerprint: str) -> Reply:
        """Take a config upload."""
        return await self._async_in_turn(self._async_config, plaintext, fingerprint)

    async def async_receive_upload(
        self, plaintext: bytes, fingerprint: str, at: float, address: str | None
    ) -> Reply:
        """Take an upload that began to arrive `at`, or raise FramingError."""
        upload = parse_upload(plaintext)
        result = await self._async_in_turn(self._async_upload, upload, fingerprint, at)
        if isinstance(result, Reply):
            return result
        # A device that hung up has cancelled this by now, and no pulse is wasted on it.
        self.last_address = address
        return await self._async_in_turn(self._async_respond, result)

    async def async_stop(self) -> None:
        """Finish the message in hand and take no more."""
        self._stopped = True
        async with self._turn:
            self.issues.async_clear_all()

    async def _async_in_turn[*Ts, T](
        self, step: Callable[[*Ts], Coroutine[Any, Any, T]], *arguments: *Ts
    ) -> T | Reply:
        """Run a step to its end, even if the device hangs up meanwhile."""

        async def run() -> T | Reply:
            try:
                return _TRY_LATER if self._stopped else await step(*arguments)
            except (JournalError, StorageError) as error:
                self.issues.async_note(Problem.DISK, str(error))
                return _TRY_LATER
            finally:
                self._turn.release()

        await self._turn.acquire()
        return await asyncio.shield(self._hass.async_create_task(run()))

    async def _async_config(self, plaintext: bytes, fingerprint: str) -> Reply:
        try:
            config = await self._hass.async_add_executor_job(parse_config, plaintext)
        except ConfigError as error:
            self._config_refusal = str(error)
            return Reply(HTTPStatus.BAD_REQUEST)
        self._config_refusal = None
        uploaded = UploadedConfig(config, fingerprint, plaintext)
        if uploaded == self._configs.current:
            return Reply(HTTPStatus.OK)
        if self._configs.is_newest(uploaded):
            await self._async_adopt(uploaded)
        else:
            self._configs.waiting = uploaded
        return Reply(HTTPStatus.OK)

    async def _async_adopt(self, uploaded: UploadedConfig) -> Catalog:
        before = self._configs.identities
        identities = before.follow(uploaded.config.parts)
        await self._station.outbox.async_follow_config(
            uploaded.config.version, identities.surely_same_as(before)
        )
        await self._configs.async_adopt(uploaded, identities)
        catalog = self._station.catalog_for(uploaded.config, identities)
        self._station.async_use_catalog(catalog)
        self.issues.async_note_absent(
            Problem.WRONG_PASSPHRASE, Problem.NO_CONFIG, Problem.UNUSABLE_CONFIG
        )
        if uploaded.config.encoding_guessed:
            _LOGGER.warning(
                "The config of %s is not UTF-8, so its labels may show wrong letters",
                self._station.name,
            )
        await self._on_new_config()
        return catalog

    async def _async_upload(
        self, upload: Upload, fingerprint: str, at: float
    ) -> Reply | _Accepted:
        header, timeline = upload.header, self._station.memory.timeline
        sighting = timeline.judge(header.epoch, fingerprint, int(at))
        fresh = sighting.verdict is Verdict.FRESH
        if fresh:
            self.issues.async_note_absent(Problem.WRONG_PASSPHRASE)
        if (catalog := await self._async_catalog(header.config_version, fresh)) is None:
            if fresh:
                await self._station.outbox.async_settle(header)
                self._note_missing_config(header.config_version)
            return _SEND_CONFIG
        try:
            rows = find_rows(
                upload,
                catalog.config,
                self._station.bit_order,
                timeline.readings_at(int(at)),
            )
        except LayoutError as error:
            return (
                self._refuse_rows(error, header.config_version)
                if fresh
                else _SEND_CONFIG
            )

        times = await self._async_place_rows(rows, sighting)
        # Read first: once they are recorded, the recorder's thread gets busy too, and
        # two busy threads can keep the GIL from the event loop.
        news = await self._hass.async_add_executor_job(
            read_news,
            *(catalog, rows, times, self._station.memory.marks, sighting.clock_changed),
        )
        await self._async_secure_rows(catalog, rows, times)
        if sighting.clock is not None:
            timeline.close(fingerprint)
        if sighting.clock is None or not fresh:
            return Reply(HTTPStatus.OK, self._responder.set_clock())

        await self._station.outbox.async_settle(header)
        await self._station.async_publish(header, at, news)
        await self._station.memory.async_save_if_due()
        self._review(catalog, rows, news)
        return _Accepted(catalog, lag=at - header.epoch - sighting.clock.offset)

    async def _async_respond(self, accepted: _Accepted) -> Reply:
        if accepted.catalog is not self._station.catalog:
            return Reply(HTTPStatus.OK)
        text = await self._responder.async_respond(accepted.catalog, accepted.lag)
        self.issues.async_note_absent(Problem.DISK)
        return Reply(HTTPStatus.OK, text)

    async def _async_catalog(self, version: int, fresh: bool) -> Catalog | None:
        """Return the catalog for an upload. A fresh one puts its config in force."""
        if (uploaded := self._configs.with_version(version)) is None:
            return None
        if uploaded is self._configs.current:
            return self._station.catalog
        if fresh:
            return await self._async_adopt(uploaded)
        identities = self._configs.identities.follow(uploaded.config.parts)
        return self._station.catalog_for(uploaded.config, identities)

    async def _async_place_rows(self, rows: Rows, sighting: Sighting) -> dict[int, int]:
        """Go by the upload's clock, and return the real times of its rows."""
        station = self._station
        station.memory.timeline.enter(sighting)
        if sighting.clock_changed:
            station.memory.note_urgent_change()
        if sighting.clock is not None and sighting.clock.offset:
            # Resent after a kill, they must be shifted by the same offset again.
            await station.memory.async_save_if_due()
        if not rows or not sighting.placement.earlier:
            return {}
        return await self._hass.async_add_executor_job(
            lambda: sighting.placement.place(rows.timestamps())
        )

    async def _async_secure_rows(
        self, catalog: Catalog, rows: Rows, times: dict[int, int]
    ) -> None:
        """Put the rows where a kill cannot lose them."""
        station = self._station
        samples = samples_of(station.uid, station.name, catalog, rows, times)
        if times and samples.columns:
            await self._history.async_record(samples)

    def _note_missing_config(self, version: int) -> None:
        self._configs.wanted_version = version
        if self._config_refusal is None:
            self.issues.async_note(Problem.NO_CONFIG, f"version {version}")
        else:
            self.issues.async_note(Problem.UNUSABLE_CONFIG, self._config_refusal)

    def _refuse_rows(self, error: LayoutError, version: int) -> Reply:
        """Ask for the config once, in case another has the same version as ours."""
        asked_before = Problem.ROWS_DO_NOT_FIT in self.issues.raised
        self.issues.async_note(Problem.ROWS_DO_NOT_FIT, str(error))
        self._configs.wanted_version = version
        return Reply(HTTPStatus.UNPROCESSABLE_CONTENT) if asked_before else _SEND_CONFIG

    def _review(self, catalog: Catalog, rows: Rows, news: News | None) -> None:
        """Raise or take back the issues that an accepted upload speaks to."""
        self._configs.wanted_version = None
        self.issues.async_note_absent(Problem.NO_CONFIG, Problem.UNUSABLE_CONFIG)
        if news is None:
            return
        self.issues.async_note_absent(Problem.ROWS_DO_NOT_FIT)
        stride, needed = rows.starts.step, rows.layout.size
        self.row_layout = {"start": rows.starts.start, "stride": stride, "used": needed}
        if stride - needed >= _FLOAT_SIZE and not catalog.config.has_plugins:
            self.issues.async_note(Problem.ROWS_TOO_LONG, f"{stride} > {needed}")
        else:
            self.issues.async_note_absent(Problem.ROWS_TOO_LONG)
        if news.absurd:
            names = (f"{p.label} ({p.field.metric})" for p in news.absurd[:3])
            self.issues.async_note(Problem.ABSURD_VALUES, ", ".join(names))
        else:
            self.issues.async_note_absent(Problem.ABSURD_VALUES)
