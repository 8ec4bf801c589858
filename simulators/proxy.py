"""A loopback TCP proxy that damages the stream on request."""

import asyncio
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Self


class Damage(Enum):
    """What happens to the stream."""

    CUT = auto()
    """Both sides are disconnected."""
    SPLIT = auto()
    """The rest of the chunk follows after a moment."""
    STALL = auto()
    """The rest follows after `Fault.seconds`: a late reply, if that is long."""
    CORRUPT = auto()
    """One byte is inverted."""
    HALF_OPEN = auto()
    """The device is disconnected; the client is not told and hears nothing more."""


@dataclass(frozen=True)
class Fault:
    """Damage that strikes once `after` more bytes have passed in its direction."""

    damage: Damage
    after: int = 0
    to_device: bool = False
    seconds: float = 0.0


class FaultProxy:
    """Forwards its own `port` to a device's, and applies faults in turn."""

    port: int

    def __init__(self, device_port: int) -> None:
        self.device_port = device_port
        self.struck = 0
        self._faults: deque[Fault] = deque()
        self._passed = 0
        self._links: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        """Listen on a free port."""
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *exc_info: object) -> None:
        """Stop listening and drop all connections."""
        self._server.close()
        await self.drop_connections()
        await self._server.wait_closed()

    @property
    def connections(self) -> int:
        """How many clients are connected."""
        return len(self._links)

    def inject(self, fault: Fault) -> None:
        """Queue a fault."""
        self._faults.append(fault)

    def heal(self) -> None:
        """Forget the faults that have not struck."""
        self._faults.clear()
        self._passed = 0

    async def drop_connections(self) -> None:
        """Disconnect everyone now."""
        for link in self._links:
            link.cancel()
        await asyncio.gather(*self._links, return_exceptions=True)

    def _accept(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        link = asyncio.create_task(self._link(reader, writer))
        self._links.add(link)
        link.add_done_callback(self._links.discard)
        link.add_done_callback(lambda _: writer.close())

    async def _link(
        self, from_client: asyncio.StreamReader, to_client: asyncio.StreamWriter
    ) -> None:
        with suppress(OSError):
            from_device, to_device = await asyncio.open_connection(
                "127.0.0.1", self.device_port
            )
            pumps = [
                asyncio.create_task(self._pump(from_client, to_device, to_device=True)),
                asyncio.create_task(
                    self._pump(from_device, to_client, to_device=False)
                ),
            ]
            try:
                await asyncio.wait(pumps, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for pump in pumps:
                    pump.cancel()
                to_device.close()
                endings = await asyncio.gather(*pumps, return_exceptions=True)
            if Damage.HALF_OPEN in endings:
                while await from_client.read(65536):
                    pass

    async def _pump(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        *,
        to_device: bool,
    ) -> Damage | None:
        while chunk := await reader.read(65536):
            while (strike := self._next_strike(len(chunk), to_device)) is not None:
                fault, offset = strike
                writer.write(chunk[:offset])
                chunk = chunk[offset:]
                if fault.damage in (Damage.CUT, Damage.HALF_OPEN):
                    return fault.damage
                if fault.damage is Damage.CORRUPT:
                    chunk = bytes([chunk[0] ^ 0xFF]) + chunk[1:]
                else:
                    await asyncio.sleep(fault.seconds or 0.001)
            writer.write(chunk)
            await writer.drain()
        return None

    def _next_strike(self, size: int, to_device: bool) -> tuple[Fault, int] | None:
        if not self._faults or self._faults[0].to_device != to_device:
            return None
        offset = self._faults[0].after - self._passed
        if offset >= size:
            self._passed += size
            return None
        self._passed = 0
        self.struck += 1
        return self._faults.popleft(), offset
