"""Who is in a net, and which of them are inverters that we are logged on to."""

import asyncio
from collections.abc import Set as AbstractSet
from contextlib import suppress
from typing import Final

from .channel import REPLY_SECONDS, Channel
from .errors import NoInverterError, NoReplyError, ProtocolError, RefusedError, SmaError
from .inner import DeviceId
from .logons import Logons
from .nameplate import FIRMWARE_QUERY, LABEL_QUERY, Nameplate
from .records import Record
from .requests import IDENTIFY, LOGOFF, Credentials
from .spot import read_query

_MESH_COMMANDS: Final = (b"\x0a\x00\xac", b"\x02\x00", b"\x01\x00\x01")
_LOGOFF_TO_LOGON_SECONDS: Final = 0.3


class Net:
    """The devices behind a link."""

    def __init__(self, channel: Channel, credentials: Credentials) -> None:
        self.inverters: dict[int, Nameplate] = {}
        """Those that are logged on, by serial number."""
        self.logons = Logons(channel, credentials)
        self._channel = channel
        self._nameplates: dict[DeviceId, Nameplate] = {}
        self._admitted: set[DeviceId] = set()
        self._mute = 0
        self._logged_off = False

    @property
    def is_mesh(self) -> bool:
        """Whether the NetID lets other devices join."""
        return self._channel.link.net_id > 1

    @property
    def has_strangers(self) -> bool:
        """Whether the topology lists devices that we are not logged on to."""
        return len(self._channel.link.topology.devices) > len(self._admitted)

    async def enter(self) -> None:
        """Log on over a new link, to at least one inverter."""
        self.inverters.clear()
        self._admitted.clear()
        listed = len(self._channel.link.topology.devices)
        # Those that kept us waiting last time are left to `search`.
        expected = listed - self._mute
        heard = set(
            await self._channel.ask_all(IDENTIFY, lambda got: len(got) >= expected)
        )
        self._mute = max(listed - len(heard), 0)
        if not self._logged_off:
            # A session may be left from a link that broke.
            self._channel.tell(LOGOFF)
            await asyncio.sleep(_LOGOFF_TO_LOGON_SECONDS)
        self._logged_off = False
        await self._admit(heard)
        if not self.inverters:
            raise self._why_not(heard | self._channel.link.addresses.keys())

    def leave(self) -> None:
        """Log off from all devices."""
        self._channel.tell(LOGOFF)
        self._logged_off = True

    def forget(self) -> None:
        """Start afresh after an outage, in which firmware may have changed."""
        self.inverters.clear()
        self._nameplates.clear()
        self.logons.end_pauses()
        self._mute = 0
        self._logged_off = False

    async def search(self) -> None:
        """Look for devices that have woken or joined, and log on to them."""
        heard = await self._channel.ask_all(
            IDENTIFY, lambda got: not self._admitted.issuperset(got) and self._all(got)
        )
        if new := heard.keys() - self._admitted:
            self._mute = 0
            await self._admit(new)

    async def form_mesh(self) -> bool:
        """Ask a radio that is alone to find the others; return whether it will."""
        link = self._channel.link
        if not self.is_mesh or len(link.topology.devices) > 1:
            return False
        try:
            for command in _MESH_COMMANDS:
                await self._channel.ask_radio(link.root, command)
        except NoReplyError:
            return False
        return True

    async def log_on_again(self, device: DeviceId) -> None:
        """Renew one inverter's session."""
        if device not in await self.logons.log_on({device}, self._admitted):
            raise self._why_not({device})

    def drop(self, device: DeviceId) -> None:
        """Stop counting on an inverter until a search finds it again."""
        self.inverters.pop(device.serial, None)
        self._nameplates.pop(device, None)
        self._admitted.discard(device)

    def _all(self, heard: AbstractSet[DeviceId]) -> bool:
        return len(heard) >= len(self._channel.link.topology.devices)

    def _why_not(self, devices: AbstractSet[DeviceId]) -> SmaError:
        return self.logons.refusal(devices) or NoInverterError("no inverter answers")

    async def _admit(self, devices: AbstractSet[DeviceId]) -> None:
        accepted = await self.logons.log_on(devices, self._admitted) - self._admitted
        for plate in await asyncio.gather(*map(self._nameplate, accepted)):
            if plate.is_inverter:
                self.inverters[plate.device.serial] = plate
            elif plate.device_class is None:
                continue  # It may yet be an inverter, so the next search asks again.
            self._nameplates[plate.device] = plate
            self._admitted.add(plate.device)

    async def _nameplate(self, device: DeviceId) -> Nameplate:
        if (known := self._nameplates.get(device)) is not None:
            return known
        channel = self._channel
        records: list[Record] = []
        for query, seconds in (
            (LABEL_QUERY, REPLY_SECONDS),
            (FIRMWARE_QUERY, channel.patience),
        ):
            with suppress(NoReplyError, RefusedError, ProtocolError):
                records += await read_query(channel, device, query, seconds)
        return Nameplate.from_records(device, records)
