"""What people type as a host."""

import pytest

from custom_components.wattlink.devices.forms import parse_host


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (" 192.0.2.7 ", ("192.0.2.7", 5033)),
        ("S10.Example.Org", ("s10.example.org", 5033)),
        ("192.0.2.7:5034", ("192.0.2.7", 5034)),
        ("HTTP://battery.example.org/status?x=1", ("battery.example.org", 5033)),
        ("tcp://battery:5034/", ("battery", 5034)),
        ("2001:DB8::7", ("2001:db8::7", 5033)),
        ("fe80::7%eth0", ("fe80::7%eth0", 5033)),
        ("[2001:db8::7]:5034", ("2001:db8::7", 5034)),
    ],
)
def test_host(typed, expected):
    assert parse_host(typed, 5033) == expected


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "http://",
        "two words",
        "a..b",
        "a:port",
        "a:0",
        "a:70000",
        "x" * 64,
        "[fe80::7%lo\x1c]:81",
    ],
)
def test_not_a_host(typed):
    with pytest.raises(ValueError, match=r"host|Port"):
        parse_host(typed, 5033)
