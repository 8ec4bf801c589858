"""Wrong values end the benchmark, and no figure is printed."""

from dataclasses import replace

import pytest

from custom_components.wattlink.protocols.rscp import batteries, live
from custom_components.wattlink.protocols.rscp.rijndael import Decryptor
from devtools.bench import rscp
from devtools.bench.__main__ import main
from devtools.bench.checks import DisagreementError, require_close, require_equal


def spoil(monkeypatch, module, name, **wrong):
    right = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: replace(right(*given), **wrong))


def wrong_key(monkeypatch):
    monkeypatch.setattr(rscp, "Decryptor", lambda _, iv: Decryptor(bytes(32), iv))


def wrong_power(monkeypatch):
    spoil(monkeypatch, live, "parse_live", pv_power=1)


def no_modules(monkeypatch):
    spoil(monkeypatch, batteries, "parse_pack", modules={})


@pytest.mark.real_ha
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (wrong_key, "decryption: plain text"),
        (wrong_power, "the live poll: live pv_power is 1, not"),
        (no_modules, "the full poll: module 0.0"),
    ],
)
def test_a_fault_on_our_side(fault, message, monkeypatch, capsys, socket_enabled):
    fault(monkeypatch)
    with pytest.raises(SystemExit, match=f"the values disagree: {message}"):
        main(["--json", "--small"])
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [({"a": 1}, {"a": 2}), ({"a": 1}, {}), ({}, {"a": 1}), ({"a": None}, {"a": None})],
)
def test_different_or_missing_values(ours, theirs):
    with pytest.raises(DisagreementError, match="poll: a is"):
        require_equal("poll", ours, theirs)


@pytest.mark.parametrize("ours", [8.9, 11.1, float("nan")])
def test_amounts_too_far_apart(ours):
    with pytest.raises(DisagreementError, match="energy is"):
        require_close("energy", ours, 10, within=1)
