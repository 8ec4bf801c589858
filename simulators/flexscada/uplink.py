"""The device's HTTP client."""

from http import HTTPStatus
from io import BytesIO

import aiohttp

from custom_components.wattlink.protocols.flexscada.errors import FlexScadaError

from .device import Q5


class Uplink:
    """Syncs a device with a server on 127.0.0.1, on a new connection each time."""

    def __init__(self, device: Q5, port: int, timeout: float = 120) -> None:
        self.device = device
        self.port = port
        self.timeout = timeout

    async def sync(self) -> int | None:
        """Upload once, and again if the config was asked for.

        Returns the last status, or None if no usable answer came.
        """
        try:
            status = await self._upload()
            return await self._upload() if status == HTTPStatus.CONFLICT else status
        except aiohttp.ClientError, TimeoutError, FlexScadaError:
            return None

    async def _upload(self) -> int:
        device = self.device
        if device.config_is_due and not device.faults.withholds_config:
            await self._post(f"/Q5/cfg/{device.uid}", device.config_body())
            device.config_is_due = False
        status, body = await self._post("/Q5/m", device.measurement_body())
        device.take_answer(status, body)
        return status

    async def _post(self, path: str, body: bytes) -> tuple[int, bytes]:
        async with aiohttp.request(
            "POST",
            f"http://127.0.0.1:{self.port}{path}",
            data=BytesIO(body),
            timeout=aiohttp.ClientTimeout(total=self.timeout),
        ) as response:
            return response.status, await response.read()
