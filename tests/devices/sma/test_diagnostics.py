"""Diagnostics show the last packets, and the password is nowhere."""

import json
import logging

import pytest

from custom_components.wattlink.diagnostics import async_get_config_entry_diagnostics
from simulators.proxy import Damage, Fault, FaultProxy
from simulators.sma.node import LOGON

MARKER = "Zq7markerXy"


@pytest.mark.parametrize(("role", "shift"), [("user", 0x88), ("installer", 0xBB)])
async def test_password_is_masked_in_both_directions(hass, rig, caplog, role, shift):
    caplog.set_level(logging.DEBUG, "custom_components")
    (inverter,) = await rig.plant()
    inverter.passwords = (MARKER, MARKER)
    proxy = await rig.stack.enter_async_context(FaultProxy(rig.port))
    rig.port = proxy.port
    await rig.add({"password": MARKER, "role": role})
    report = await async_get_config_entry_diagnostics(hass, rig.entry)
    logons = [line for line in report["device"]["packets"] if "04fdff" in line]
    assert [line.split()[1] for line in logons] == ["out", "in"]
    assert all(line.endswith("00000000" + "*" * 24) for line in logons)
    assert report["device"]["inverters"][0]["reading"]["values"]["ac_voltage_l1"] == 230

    reports = [report]
    for after in (16, 30, 70):  # The type, header and password of the logon's reply.
        inverter.sessions.clear()
        proxy.inject(Fault(Damage.CORRUPT, 64 + after))
        await rig.polls(2)
        reports.append(await async_get_config_entry_diagnostics(hass, rig.entry))
    inverter.passwords = ("changed", "changed")
    await rig.bridge.reboot()
    await rig.polls(2)
    reports.append(await async_get_config_entry_diagnostics(hass, rig.entry))
    assert proxy.struck == 3
    assert inverter.wrong_passwords == 1

    encoded = bytes((byte + shift) % 256 for byte in MARKER.encode())
    assert encoded in rig.sent(LOGON)[0].payload
    everything = (
        json.dumps(reports)
        + caplog.text
        + repr(hass.states.async_all())
        + repr(rig.sent(LOGON))
    )
    for form in (
        MARKER,
        MARKER.encode().hex(),
        encoded[2:7].hex(),
        repr(encoded)[2:-1],
    ):
        assert form not in everything
    assert "127.0.0.1" not in json.dumps(reports)
