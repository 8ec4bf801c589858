"""The quality scale accounts for every rule that core integrations do."""

from pathlib import Path

from homeassistant import components

from devtools import INTEGRATION

from .files import load

RULES = load(INTEGRATION / "quality_scale.yaml")["rules"]


def test_the_rules_are_those_of_a_platinum_integration():
    platinum = Path(components.__file__).parent / "peblar" / "quality_scale.yaml"
    assert RULES.keys() == load(platinum)["rules"].keys()


def test_a_rule_is_done_or_says_why_not():
    for rule, verdict in RULES.items():
        if verdict != "done":
            assert verdict["status"] in ("done", "exempt", "todo"), rule
            assert verdict["comment"], rule
