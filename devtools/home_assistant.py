"""A real Home Assistant in a child process."""

import asyncio
from collections.abc import Mapping
from pathlib import Path
import sys
from typing import Any, NoReturn, Self

import aiohttp
from homeassistant.const import RESTART_EXIT_CODE

from simulators.site import Site

from . import INTEGRATION
from .client import Client, RefusedError
from .config_dir import lay_out
from .process import Process, free_port
from .waiting import eventually

USERNAME = "demo"
PASSWORD = "demo"

_TOKEN_NAME = "Wattlink development"


class HomeAssistant:
    """A throw-away Home Assistant on 127.0.0.1. Leaving its `with` block stops it."""

    def __init__(
        self,
        directory: Path,
        *,
        port: int | None = None,
        site: Site | None = None,
        language: str = "en",
        integration: Path | None = INTEGRATION,
        configuration: dict[str, Any] | None = None,
        python: Path = Path(sys.executable),
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self.directory = directory = directory.absolute()
        self.port = port or free_port()
        self.site = site or Site()
        self.client = Client(f"http://127.0.0.1:{self.port}", token="")
        self._language = language
        self._python = python
        self._environment = environment
        self._log = directory / "home-assistant.out"
        self._process: Process | None = None
        lay_out(
            directory,
            port=self.port,
            site=self.site,
            language=language,
            integration=integration,
            configuration=configuration,
        )

    def __enter__(self) -> Self:
        """Return it, not yet started."""
        return self

    def __exit__(self, *exception: object) -> None:
        """Stop it."""
        self.stop()

    @property
    def log(self) -> str:
        """Everything that it has logged, across restarts."""
        return self._log.read_text(errors="replace")

    async def start(self) -> Client:
        """Start it, or start it again, and return its owner once it is running."""
        self.stop()
        arguments = ("--skip-pip", "--log-no-color", "--config", str(self.directory))
        process = self._process = Process(
            [self._python, "-m", "homeassistant", *arguments],
            log=self._log,
            cwd=self.directory,
            environment=self._environment,
        )

        async def get(path: str) -> Any:
            process.check()
            try:
                return await self.client.request("GET", path)
            except aiohttp.ClientError, RefusedError:
                return None

        async def running() -> Any:
            config = await get("/api/config")
            return config if config and config["state"] == "RUNNING" else None

        if not self.client.token:
            await eventually(lambda: get("/api/onboarding"), "Home Assistant to answer")
            await self._create_owner()
        if (await eventually(running, "Home Assistant to run"))["recovery_mode"]:
            raise RefusedError(f"started in recovery mode:\n{process.output}")
        await eventually(self._login_is_stored, "the login to be stored")
        return self.client

    async def keep_running(self) -> NoReturn:
        """Restart it whenever a user asks for that, and raise if it ends otherwise."""
        while True:
            if self._process is None or self._process.status == RESTART_EXIT_CODE:
                await self.start()
            else:
                self._process.check()
            await asyncio.sleep(1)

    def stop(self) -> None:
        """Shut it down in order."""
        if self._process is not None:
            self._process.stop()

    def kill(self) -> None:
        """End it with SIGKILL."""
        if self._process is not None:
            self._process.kill()

    async def _create_owner(self) -> None:
        url = self.client.url
        app = {"client_id": f"{url}/"}
        user = {"name": "Demo", "username": USERNAME, "password": PASSWORD}
        created = await self.client.request(
            "POST",
            "/api/onboarding/users",
            json=app | user | {"language": self._language},
        )
        grant = {"grant_type": "authorization_code", "code": created["auth_code"]}
        session = await self.client.request("POST", "/auth/token", data=app | grant)
        token = await Client(url, session["access_token"]).command(
            "auth/long_lived_access_token", client_name=_TOKEN_NAME, lifespan=365
        )
        self.client = Client(url, token)

    async def _login_is_stored(self) -> bool:
        """Tell whether the token would survive a kill."""
        store = self.directory / ".storage" / "auth"
        return store.exists() and _TOKEN_NAME in store.read_text()
