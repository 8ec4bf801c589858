"""Many FlexSCADA devices at once."""

import asyncio
from http import HTTPStatus
from statistics import median
import time
from typing import NamedTuple

from custom_components.wattlink.history.model import hour_of
from simulators.flexscada import Q5
from simulators.flexscada.station import default_config

from .home import ProbedHome
from .probe.stalls import Stall
from .q5 import PASSPHRASE, Enrolled, enrol
from .sizes import Sizes

_FIRST_UID = 1_720_000_000
_SECONDS_OF_THE_ENDED_HOUR = 60


class FleetFigures(NamedTuple):
    """Times are in seconds."""

    rows: int
    median_answer: float
    slowest_answer: float
    hour_recorded_after: float
    stall: Stall


class _Member:
    """A device whose first upload ends an hour, whatever the time is."""

    enrolled: Enrolled

    def __init__(self, uid: int, interval: int) -> None:
        self._now = time.time()
        self.ended_until = hour_of(self._now)
        self.device = Q5(
            uid,
            PASSPHRASE,
            config=default_config(interval, interval),
            # It stands still during an upload, so that all rows made are sent.
            clock=lambda: self._now,
        )
        self.device.start_with_backlog(
            int(self._now) - self.ended_until + _SECONDS_OF_THE_ENDED_HOUR
        )
        self.rows = 0
        self.answer_times: list[float] = []

    async def upload_at(self, moments: list[float]) -> None:
        for moment in moments:
            await asyncio.sleep(moment - time.monotonic())
            self._now = time.time()
            body = self.device.measurement_body()
            self.rows += len(self.device.queue)
            start = time.monotonic()
            answer = await self.enrolled.post("/Q5/m", body)
            self.answer_times.append(time.monotonic() - start)
            self.device.take_answer(HTTPStatus.OK, answer)


async def measure(home: ProbedHome, sizes: Sizes) -> FleetFigures:
    """Spread the devices over the interval, and check that no row is lost."""
    interval = sizes.fleet_interval
    members = [_Member(_FIRST_UID + n, interval) for n in range(sizes.fleet_devices)]
    for member in members:
        member.enrolled = await enrol(home, member.device)
    start = time.monotonic()

    async def wait_until_recorded() -> float:
        await asyncio.gather(*first_uploads)
        for member in members:
            await member.enrolled.wait_until_recorded(member.ended_until)
        return time.monotonic() - start

    def moments(place: int, turns: range) -> list[float]:
        return [start + interval * (turn + place / len(members)) for turn in turns]

    async def keep_uploading(place: int) -> None:
        await first_uploads[place]
        await members[place].upload_at(moments(place, range(1, sizes.fleet_uploads)))

    first_uploads = [
        asyncio.create_task(member.upload_at(moments(place, range(1))))
        for place, member in enumerate(members)
    ]
    recorded = asyncio.create_task(wait_until_recorded())
    stall = await home.stall_during(
        asyncio.gather(recorded, *map(keep_uploading, range(len(members))))
    )

    for member in members:
        member.enrolled.require_rows(member.rows)
        await member.enrolled.require_energy(member.device, member.ended_until)
    answer_times = [seconds for member in members for seconds in member.answer_times]
    return FleetFigures(
        sum(member.rows for member in members),
        median(answer_times),
        max(answer_times),
        recorded.result(),
        stall,
    )
