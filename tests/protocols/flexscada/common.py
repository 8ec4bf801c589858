"""Constructed packets, made from the specification by an independent C program."""

import json
from pathlib import Path

import pytest

from custom_components.wattlink.protocols.flexscada.config import parse_config

VECTORS = json.loads(Path(__file__).with_name("vectors.json").read_text())
DEVICES = VECTORS["devices"]


def cases(*groups):
    """Return the vectors of these groups as named test parameters."""
    return [
        pytest.param(case, id=case["name"])
        for group in groups
        for case in VECTORS[group]
    ]


def config_of(document=None, **sections):
    """Parse a config that is given as a dict."""
    return parse_config(json.dumps({"version": 1, **(document or sections)}).encode())
