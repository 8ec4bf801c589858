"""What the FlexSCADA measurements share."""

from contextlib import closing
from http import HTTPStatus
from io import BytesIO
import sqlite3

import aiohttp

from simulators.flexscada import Q5

from ..waiting import eventually
from .checks import require_close, require_equal
from .home import ProbedHome

PASSPHRASE = "demo-passphrase"

_HOUR = 3600


class Enrolled:
    """A simulated Q5 with its entry in Home Assistant."""

    def __init__(self, home: ProbedHome, device: Q5, entry_id: str) -> None:
        self.device = device
        self._home = home
        self._journal = home.directory / ".storage" / f"wattlink.journal.{entry_id}.db"

    async def post(self, path: str, body: bytes) -> bytes:
        """Return the answer, which must be a 200."""
        url = self._home.client.url + path
        async with aiohttp.request("POST", url, data=BytesIO(body)) as response:
            require_equal(path, {"status": response.status}, {"status": HTTPStatus.OK})
            return await response.read()

    def require_rows(self, count: int) -> None:
        """Raise unless the journal on disk has counted this many rows."""
        rows = self._query("SELECT seen FROM hours")
        counted = sum(int.from_bytes(seen).bit_count() for (seen,) in rows)
        require_equal(f"Q5 {self.device.uid}", {"rows": counted}, {"rows": count})

    async def wait_until_recorded(self, until: int) -> None:
        """Return once the recorder has all hours before this one."""

        async def is_recorded() -> bool:
            return not self._query(
                "SELECT 1 FROM hours WHERE hour < ? AND recorded_revision < revision",
                until,
            )

        await eventually(is_recorded, f"the statistics of Q5 {self.device.uid}")

    async def require_energy(self, measured_by: Q5, until: int) -> None:
        """Raise unless each hour before this one matches a device's own ledger."""
        for direction, ledger in measured_by.ledger.items():
            hours = range(min(ledger, default=until), until, _HOUR)
            name = f"wattlink:{self.device.uid}_power_metrics_0_{direction}_energy"
            stored = await self._home.watt_hours(name, hours) if hours else {}
            for hour in hours:
                truth = ledger.get(hour, 0)
                require_close(f"{name} at {hour}", stored.get(hour, 0), truth, 0.01)

    def _query(self, query: str, *parameters: int) -> list[tuple[bytes]]:
        with closing(
            sqlite3.connect(f"{self._journal.as_uri()}?mode=ro", uri=True)
        ) as database:
            return database.execute(query, parameters).fetchall()


async def enrol(home: ProbedHome, device: Q5) -> Enrolled:
    """Add a device as a user would, and have it send its config."""
    fields = {"uid": str(device.uid), "password": PASSPHRASE}
    enrolled = Enrolled(home, device, await home.client.add_entry("flexscada", fields))
    await enrolled.post(f"/Q5/cfg/{device.uid}", device.config_body())
    return enrolled
