"""The simulators as child processes, and how each is added to Home Assistant."""

from collections.abc import Sequence
import sys
from typing import Any, Self

import aiohttp

from . import REPOSITORY
from .home_assistant import HomeAssistant
from .process import Process, free_port
from .waiting import eventually

_SERIALS = {"e3dc": "S10-722100004711", "sma": "2100000001", "flexscada": "1700000001"}
_FLEXSCADA_PASSPHRASE = "demo-passphrase"


def unique_id(kind: str, key: str) -> str:
    """Return the unique id of an entity of a kind's default simulator."""
    return f"{_SERIALS[kind]}_{key}"


async def flexscada_status(status_url: str) -> Any:
    """Return what the FlexSCADA simulator itself says about its state."""
    async with aiohttp.request("GET", status_url, raise_for_status=True) as response:
        return await response.json()


class Device:
    """A simulator at Home Assistant's site. Leaving its `with` block stops it."""

    def __init__(
        self, kind: str, home: HomeAssistant, arguments: Sequence[str] = ()
    ) -> None:
        self.kind = kind
        self.port = free_port()
        """Where it listens. For FlexSCADA, which is a client, its status port."""
        self.entry_id = ""
        self._home = home
        self._process = Process(
            [
                *(sys.executable, "-m", "simulators", kind),
                f"--latitude={home.site.latitude}",
                f"--longitude={home.site.longitude}",
                f"--time-zone={home.site.zone.key}",
                *self._connection_arguments(),
                *arguments,
            ],
            log=home.directory / f"{kind}.out",
            cwd=REPOSITORY,
        )

    def __enter__(self) -> Self:
        """Return it."""
        return self

    def __exit__(self, *exception: object) -> None:
        """Stop it."""
        self._process.stop()

    def _connection_arguments(self) -> list[str]:
        if self.kind != "flexscada":
            return [f"--port={self.port}"]
        return [
            f"--port={self._home.port}",
            f"--status-port={self.port}",
            f"--uid={_SERIALS['flexscada']}",
            f"--password={_FLEXSCADA_PASSPHRASE}",
            "--upload-interval=3",
        ]

    @property
    def status_url(self) -> str:
        """Where the FlexSCADA simulator tells its own state."""
        return f"http://127.0.0.1:{self.port}/state"

    @property
    def menu_choice(self) -> str:
        """What a user picks in the config flow."""
        return "sma_bridge" if self.kind == "sma" else self.kind

    @property
    def fields(self) -> dict[str, Any]:
        """What a user types into the form."""
        address = {"host": "127.0.0.1", "port": self.port}
        forms: dict[str, dict[str, Any]] = {
            "e3dc": address
            | {"username": "local.user", "password": "demo", "rscp_key": "demokey"},
            "sma": address | {"password": "0000"},
            "flexscada": {
                "uid": _SERIALS["flexscada"],
                "password": _FLEXSCADA_PASSPHRASE,
            },
            "sensus": {
                "url": f"http://127.0.0.1:{self.port}/keymanagementws",
                "username": "demo",
                "password": "demo",
                "customer_id": "DEMO",
                "passphrase": "demo-passphrase",
            },
        }
        return forms[self.kind]

    async def wait_until_ready(self) -> None:
        """Return once the simulator has printed its banner."""

        async def has_spoken() -> bool:
            self._process.check()
            return bool(self._process.output)

        await eventually(has_spoken, f"the {self.kind} simulator")

    async def add(self) -> None:
        """Add it through the config flow."""
        await self.wait_until_ready()
        self.entry_id = await self._home.client.add_entry(self.menu_choice, self.fields)

    async def reading(self, key: str) -> str:
        """Wait until one of its entities has a known state, and return that."""
        return await self._home.client.reading(unique_id(self.kind, key))
