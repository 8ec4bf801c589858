"""Finds SMA devices through BlueZ.

Home Assistant's Bluetooth stack sees only Bluetooth LE. BlueZ keeps a filter and a
scan for each D-Bus connection, so one of our own leaves that stack undisturbed.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Final

from dbus_fast import BusType, DBusFastError, Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from .errors import NoAdapterError, ScanError
from .found import FoundDevice, ScanResult

SCAN_SECONDS: Final = 12
"""One inquiry takes a little over ten."""

_CALL_SECONDS: Final = 10
_ADAPTER: Final = "org.bluez.Adapter1"
_DEVICE: Final = "org.bluez.Device1"
_SMA_PREFIX: Final = "00:80:25:"


async def scan(adapter: str | None, on_progress: Callable[[float], None]) -> ScanResult:
    """Scan with the adapter of this address, or with all."""
    try:
        bus = MessageBus(bus_type=BusType.SYSTEM)
        try:
            async with asyncio.timeout(_CALL_SECONDS):
                await bus.connect()
            return await _scan(bus, adapter, on_progress)
        finally:
            # This also ends a scan that was interrupted.
            bus.disconnect()
    except (OSError, EOFError, DBusFastError) as err:
        raise ScanError(str(err) or type(err).__name__) from err


async def _scan(
    bus: MessageBus, adapter: str | None, on_progress: Callable[[float], None]
) -> ScanResult:
    adapters = {
        path: str(properties["Address"]).upper()
        for path, properties in (await _objects(bus, _ADAPTER)).items()
        if properties.get("Powered")
    }
    chosen = [path for path, address in adapters.items() if adapter in (None, address)]
    if not chosen:
        raise NoAdapterError("no Bluetooth adapter is switched on")
    for path in chosen:
        classic = {"Transport": Variant("s", "bredr")}
        await _call(bus, path, _ADAPTER, "SetDiscoveryFilter", "a{sv}", classic)
        await _call(bus, path, _ADAPTER, "StartDiscovery")
    for second in range(SCAN_SECONDS):
        on_progress(second / SCAN_SECONDS)
        await asyncio.sleep(1)

    found = {}
    for device in (await _objects(bus, _DEVICE)).values():
        address, name = str(device["Address"]).upper(), str(device.get("Name", ""))
        # BlueZ also lists what other programs found, Bluetooth LE included.
        if device["Adapter"] in chosen and (
            address.startswith(_SMA_PREFIX) or name.startswith("SMA0")
        ):
            found[address] = FoundDevice(address, name, adapters[device["Adapter"]])
    for path in chosen:
        with suppress(ScanError):
            await _call(bus, path, _ADAPTER, "StopDiscovery")
    return ScanResult(
        {address: path.rpartition("/")[2] for path, address in adapters.items()},
        [found[address] for address in sorted(found)],
    )


async def _objects(bus: MessageBus, interface: str) -> dict[str, dict[str, Any]]:
    manager = "org.freedesktop.DBus.ObjectManager"
    (objects,) = await _call(bus, "/", manager, "GetManagedObjects")
    return {
        path: {name: variant.value for name, variant in interfaces[interface].items()}
        for path, interfaces in objects.items()
        if interface in interfaces
    }


async def _call(
    bus: MessageBus,
    path: str,
    interface: str,
    member: str,
    signature: str = "",
    *body: object,
) -> list[Any]:
    message = Message(
        "org.bluez", path, interface, member, signature=signature, body=list(body)
    )
    async with asyncio.timeout(_CALL_SECONDS):
        reply = await bus.call(message)
    if reply.message_type is MessageType.ERROR:
        raise ScanError(str(reply.error_name))
    return reply.body
