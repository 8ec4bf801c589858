"""What a live poll asks of one SMA inverter."""

from typing import NamedTuple

from custom_components.wattlink.protocols.sma.client import SmaClient
from custom_components.wattlink.protocols.sma.requests import Credentials, Role
from custom_components.wattlink.protocols.sma.transport import Bridge

from .checks import require_equal
from .probe.stalls import Stall, StallWatch
from .stilled import Stilled

_CLIENT_SERIAL = 900_000_001


class SmaFigures(NamedTuple):
    """The most requests that a poll took, the first poll included."""

    live_requests: int
    stall: Stall


async def measure(simulators: Stilled, rounds: int) -> SmaFigures:
    """Log on, and count at the simulator what each poll then sends."""
    bridge = Bridge("127.0.0.1", (await simulators.status())["sma_port"])
    client = SmaClient(bridge, Credentials("0000", Role.USER), _CLIENT_SERIAL)
    requests = []
    try:
        with StallWatch() as watch:
            async with client.connection.use():
                (inverter,) = client.net.inverters.values()
                for _ in range(rounds):
                    before = await simulators.status()
                    reading = await client.read_live(inverter.device)
                    after = await simulators.status()
                    requests.append(after["sma_requests"] - before["sma_requests"])
                    truth = after["sma_values"]
                    ours = {key: reading.values.get(key) for key in truth}
                    require_equal("the SMA poll", ours, truth)
    finally:
        await client.connection.close()
    return SmaFigures(max(requests), watch.longest)
