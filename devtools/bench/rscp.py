"""Our RSCP client beside py3rijndael and pye3dc."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

from e3dc import E3DC
from py3rijndael import RijndaelCbc, ZeroPadding

from custom_components.wattlink.protocols.rscp import (
    batteries,
    inverters,
    live,
    meters,
)
from custom_components.wattlink.protocols.rscp.client import Client
from custom_components.wattlink.protocols.rscp.connection import Access, Connection
from custom_components.wattlink.protocols.rscp.frames import derive_key
from custom_components.wattlink.protocols.rscp.items import Item, Type
from custom_components.wattlink.protocols.rscp.rijndael import BLOCK_SIZE, Decryptor
from simulators.e3dc import KEY, PASSWORD, USERNAME

from . import rscp_values
from .probe.stalls import Stall, StallWatch
from .race import Side, Times, race
from .rscp_values import Json, OurPoll, TheirPoll
from .stilled import Stilled

_FRAME_SIZE = 4096
_PATIENCE = 60


@dataclass(frozen=True, kw_only=True)
class RscpFigures:
    """What `measure` finds."""

    decrypt: Times
    live: Times
    full: Times
    same_requests: Times
    live_round_trips: int
    stall: Stall


async def measure(simulators: Stilled, rounds: int) -> RscpFigures:
    """Run both sides, each on one connection that it keeps."""
    port = (await simulators.status())["e3dc_port"]
    login = {"username": USERNAME, "password": PASSWORD, "key": KEY, "port": port}
    client = Client(Connection(Access(host="127.0.0.1", **login), patience=_PATIENCE))
    peer: Any = E3DC(E3DC.CONNECT_LOCAL, ipAddress="127.0.0.1", **login)
    try:
        await client.survey()
        return await _measure(_Polls(client, peer), simulators, rounds)
    finally:
        peer.disconnect()
        await client.connection.close()


async def _measure(polls: _Polls, simulators: Stilled, rounds: int) -> RscpFigures:
    our_decrypt, their_decrypt = _decrypting_sides()
    our_live = Side(polls.client.read_live, rscp_values.our_live)
    their_live = Side(polls.their_live, rscp_values.their_live, polls.their_socket)
    our_full = Side(polls.our_full, rscp_values.our_full)
    their_full = Side(polls.their_full, rscp_values.their_full, polls.their_socket)
    our_items = Side(polls.our_full, polls.our_items)
    their_items = Side(polls.their_same_requests, _numbered, polls.their_socket)

    return RscpFigures(
        decrypt=await race("decryption", our_decrypt, their_decrypt, rounds),
        live=await race("the live poll", our_live, their_live, rounds),
        full=await race("the full poll", our_full, their_full, rounds // 2),
        same_requests=await race(
            "the replies", our_items, their_items, rounds // 4 + 1
        ),
        live_round_trips=await _round_trips(our_live, simulators),
        stall=await _stall([our_decrypt, our_live, our_full] * rounds),
    )


def _decrypting_sides() -> tuple[Side, Side]:
    """Expand both keys beforehand, as on a connection that is kept."""
    key, random = derive_key(KEY), Random(0)
    frame = random.randbytes(_FRAME_SIZE)
    # Each frame is chained to the end of the one before it: here, to its own.
    iv = frame[-BLOCK_SIZE:]
    decryptor = Decryptor(key, iv)
    peer = RijndaelCbc(key, iv, ZeroPadding(BLOCK_SIZE), BLOCK_SIZE)

    async def ours() -> bytes:
        return decryptor.decrypt(frame)

    async def theirs() -> Any:
        return peer.decrypt(frame)

    def values(plain: bytes) -> dict[str, bytes]:
        return {"plain text": plain}

    return Side(ours, values), Side(theirs, values)


@dataclass(frozen=True)
class _Polls:
    client: Client
    peer: Any

    async def our_full(self) -> OurPoll:
        return OurPoll(
            await self.client.read_live(),
            await self.client.read_inverters(),
            await self.client.read_meters(),
            await self.client.read_packs(),
        )

    def their_socket(self) -> object:
        return self.peer.rscp.socket

    async def their_live(self) -> Json:
        self.peer.lastRequest = None  # Or it repeats its last answer for a second.
        answer: Json = self.peer.poll(keepAlive=True)
        return answer

    async def their_full(self) -> TheirPoll:
        """Tell it which parts there are, which ours knows from its survey."""
        peer, parts = self.peer, self.client.inventory
        return TheirPoll(
            await self.their_live(),
            [
                peer.get_pvi_data(
                    index, list(range(layout.strings or 0)), keepAlive=True
                )
                for index, layout in parts.inverters.items()
            ],
            [peer.get_powermeter_data(index, keepAlive=True) for index in parts.meters],
            [peer.get_battery_data(index, keepAlive=True) for index in parts.packs],
        )

    async def their_same_requests(self) -> list[Any]:
        """Have it send just the items that ours does. It takes one for each frame."""
        parts = self.client.inventory
        requests = [
            *live.REQUESTS,
            *(inverters.request(*inverter) for inverter in parts.inverters.items()),
            *(meters.request(index) for index in parts.meters),
            *(batteries.request(*pack) for pack in parts.packs.items()),
        ]
        return [
            self.peer.sendRequest(_for_peer(item), keepAlive=True) for item in requests
        ]

    def our_items(self, poll: OurPoll) -> dict[str, object]:
        polls = ["live", "inverters", "meters", *(f"pack_{i}" for i in poll.packs)]
        replies = self.client.last_replies
        return _numbered(item for name in polls for item in replies[name].items)


def _for_peer(item: Item) -> tuple[int, int, Any]:
    if item.type == Type.CONTAINER:
        return int(item.tag), int(item.type), [_for_peer(each) for each in item.value]
    return int(item.tag), int(item.type), item.value


def _numbered(items: Iterable[Any]) -> dict[str, object]:
    return {f"value {number}": value for number, value in enumerate(_leaves(items))}


def _leaves(items: Iterable[Any]) -> Iterator[object]:
    for _, _, value in items:
        if type(value) in (list, tuple):
            yield from _leaves(value)
        else:
            yield value


async def _round_trips(side: Side, simulators: Stilled) -> int:
    before: int = (await simulators.status())["e3dc_round_trips"]
    await side.work()
    after: int = (await simulators.status())["e3dc_round_trips"]
    return after - before


async def _stall(sides: list[Side]) -> Stall:
    with StallWatch() as watch:
        for side in sides:
            await side.work()
    return watch.longest
