"""The scan, against python-dbusmock's BlueZ on a private bus."""

import asyncio
import shutil
import subprocess
import sys

from dbus_fast import Message, Variant
from dbus_fast.aio import MessageBus
import pytest
import pytest_socket

from custom_components.wattlink.protocols.sma import bluez
from tests.common import open_form, submit

from .test_flow import suggestions

SYSTEM_PYTHON = "/usr/bin/python3"
INVERTER = "00:80:25:00:00:01"
ADAPTERS = ["00:01:02:03:04:05", "01:02:03:04:05:06"]


@pytest.fixture(autouse=True)
def bus_address(wattlink, tmp_path_factory, monkeypatch):
    """Point the system bus at a socket of our own, where nothing listens yet."""
    address = f"unix:path={tmp_path_factory.mktemp('bus')}/socket"
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
    monkeypatch.setattr(bluez, "SCAN_SECONDS", 1)
    pytest_socket.socket_allow_hosts(["127.0.0.1"], allow_unix_socket=True)
    return address


@pytest.fixture
def empty_bus(bus_address):
    if not shutil.which("dbus-daemon"):
        pytest.skip("needs dbus-daemon")
    command = [
        "dbus-daemon",
        "--session",
        "--print-address",
        f"--address={bus_address}",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as daemon:
        daemon.stdout.readline()
        yield
        daemon.terminate()


@pytest.fixture
def mock_process(empty_bus):
    check = [SYSTEM_PYTHON, "-c", "import dbusmock"]
    if not shutil.which(SYSTEM_PYTHON) or subprocess.run(check, check=False).returncode:
        pytest.skip("needs python3-dbusmock for the system's Python")
    command = [SYSTEM_PYTHON, "-m", "dbusmock", "--system", "--template", "bluez5"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        yield
        process.terminate()


@pytest.fixture
async def mock(mock_process, bus_address):
    """Return a function that calls a method of the mock."""
    bus = await MessageBus(bus_address).connect()

    async def call(path, method, signature="", *body):
        interface, _, member = method.rpartition(".")
        return await bus.call(
            Message(
                "org.bluez", path, interface, member, signature=signature, body=[*body]
            )
        )

    for _ in range(1200):
        answer = await call("/", "org.freedesktop.DBus.ObjectManager.GetManagedObjects")
        if not answer.error_name:
            break
        await asyncio.sleep(0.05)
    yield call
    bus.disconnect()


async def add_adapter(mock, name, *devices):
    await mock("/", "org.bluez.Mock.AddAdapter", "ss", name, "host")
    for device in devices:
        await mock("/", "org.bluez.Mock.AddDevice", "sss", name, *device)


async def calls_to(mock, adapter):
    answer = await mock(f"/org/bluez/{adapter}", "org.freedesktop.DBus.Mock.GetCalls")
    return [(name, arguments) for _, name, arguments in answer.body[0]]


async def scan(hass, **fields):
    form = await open_form(hass, "sma_bluetooth")
    progress = await submit(hass, form, {"scan": True} | fields)
    assert (progress["type"], progress["progress_action"]) == ("progress", "sma_scan")
    await hass.async_block_till_done()
    form = await submit(hass, progress, None)
    assert form["step_id"] == "sma_bluetooth"
    return form


def choices(form, field):
    config = form["data_schema"].schema[field].config
    assert config["custom_value"]
    return [option["value"] for option in config["options"]]


async def test_scan_offers_sma_devices_and_adapters(hass, mock):
    await add_adapter(mock, "hci0", ("AA:BB:CC:00:00:01", "Headphones"))
    await add_adapter(mock, "hci1", (INVERTER, "SMA001d SN: 2100000001"))
    form = await scan(hass, password="typed")
    assert not form["errors"]
    assert choices(form, "address") == [INVERTER]
    assert choices(form, "adapter") == ADAPTERS
    assert suggestions(form) == {
        "address": INVERTER,
        "adapter": ADAPTERS[1],
        "password": "typed",
        "role": "user",
        "scan": False,
    }
    classic = Variant("a{sv}", {"Transport": Variant("s", "bredr")})
    assert await calls_to(mock, "hci1") == [
        ("SetDiscoveryFilter", [classic]),
        ("StartDiscovery", []),
        ("StopDiscovery", []),
    ]


async def test_only_the_chosen_adapter_scans_and_only_on_request(hass, mock):
    await add_adapter(mock, "hci0")
    await add_adapter(mock, "hci1", (INVERTER, "SMA001d"))
    form = await scan(hass, adapter=ADAPTERS[0])
    assert form["errors"] == {"base": "sma_nothing_found"}
    await open_form(hass, "sma_bluetooth")
    assert (len(await calls_to(mock, "hci0")), await calls_to(mock, "hci1")) == (3, [])


@pytest.mark.parametrize("switched_off", [False, True])
async def test_no_adapter(hass, mock, switched_off):
    if switched_off:
        await add_adapter(mock, "hci0")
        off = ("org.bluez.Adapter1", "Powered", Variant("b", False))
        await mock(
            "/org/bluez/hci0", "org.freedesktop.DBus.Properties.Set", "ssv", *off
        )
    assert (await scan(hass))["errors"] == {"base": "sma_no_adapter"}


async def test_no_bluez(hass, empty_bus):
    assert (await scan(hass))["errors"] == {"base": "sma_scan_failed"}


async def test_no_bus(hass):
    assert (await scan(hass))["errors"] == {"base": "sma_scan_failed"}


async def test_no_dbus_fast(hass, monkeypatch):
    monkeypatch.delitem(sys.modules, bluez.__name__)
    monkeypatch.setitem(sys.modules, "dbus_fast", None)
    assert (await scan(hass))["errors"] == {"base": "sma_scan_failed"}
