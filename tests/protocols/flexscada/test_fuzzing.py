"""Damaged input behind a valid hash raises only our own error, within bounds."""

import json
import struct

import pytest

from custom_components.wattlink.protocols.flexscada.config import parse_config
from custom_components.wattlink.protocols.flexscada.envelope import seal, unseal
from custom_components.wattlink.protocols.flexscada.errors import FlexScadaError
from custom_components.wattlink.protocols.flexscada.identities import Identities
from custom_components.wattlink.protocols.flexscada.patch import apply_patch, read_patch
from custom_components.wattlink.protocols.flexscada.redaction import redact
from custom_components.wattlink.protocols.flexscada.rows import (
    BitOrder,
    possible_layouts,
)
from custom_components.wattlink.protocols.flexscada.timeline import Timeline
from custom_components.wattlink.protocols.flexscada.upload import (
    find_rows,
    parse_upload,
)
from tests.fuzzing import FUZZ_SIZES, fuzz, mutate

from .common import DEVICES, VECTORS, config_of

pytestmark = pytest.mark.parametrize("inputs", FUZZ_SIZES)

KEY = bytes(range(32))
CONFIGS = {name: config_of(device["config"]) for name, device in DEVICES.items()}
UPLOADS = VECTORS["measurement_uploads"] + VECTORS["alternative_readings"]
SMALL_CONFIG = json.dumps(
    {
        "version": 3,
        "name": "Pump",
        "upload_interval": 60,
        "relays": {"1": {"label": "A", "logging": ["state"], "fuse": {"amps": 2}}},
        "inputs": {"2": {"enabled": True, "unit": "V", "logging": ["power", "avg"]}},
        "ds18b20": [{"id": 7, "logging": ["avg"]}, {"id": "7"}],
        "power_metrics": [{"vSrc": 1, "lSrc": 2, "logging": ["freq"]}],
        "mfeeds": [{"type": 0}, {"type": 1001, "logging": []}],
    }
)
ODD_VALUES = [
    *(None, True, -1, 0, 2**70, 1e308, float("nan"), "", "²", "1e999", "9" * 5000),
    *("\ud800", [], [[]], [None], ["state"] * 600, {}, {"1": {}}, {"x": 1}),
]


def odd_document(random):
    """Put values of any type in one to three places."""
    document = json.loads(SMALL_CONFIG)
    for _ in range(random.randint(1, 3)):
        node = document
        while True:
            key = random.choice(
                list(node if isinstance(node, dict) else range(len(node)))
            )
            child = node[key]
            if not (child and isinstance(child, dict | list) and random.random() < 0.8):
                break
            node = child
        node[key] = json.loads(json.dumps(random.choice(ODD_VALUES)))
    return document


def test_envelope(inputs):
    def generate(random):
        sealed = seal(KEY, random.randbytes(random.randint(1, 100)))
        return mutate(random, sealed) if random.random() < 0.9 else sealed

    fuzz(lambda sealed: unseal(KEY, sealed), generate, FlexScadaError, inputs)


def test_config(inputs):
    known = Identities().follow(parse_config(SMALL_CONFIG.encode()).parts)

    def generate(random):
        text = json.dumps(odd_document(random)).encode(
            random.choice(["utf-8", "utf-8", "utf-16"])
        )
        return seal(
            KEY, (mutate(random, text) if random.random() < 0.3 else text) or b" "
        )

    def parse(sealed):
        config = parse_config(unseal(KEY, sealed))
        assert len(known.follow(config.parts).parts) == len(config.parts)
        possible_layouts(config)
        json.dumps(redact(config.document, for_owner=True), allow_nan=False)

    fuzz(parse, generate, FlexScadaError, inputs)


def test_patch(inputs):
    config = parse_config(SMALL_CONFIG.encode())
    fuzz(
        lambda patch: apply_patch(config, read_patch(patch)),
        odd_document,
        FlexScadaError,
        inputs,
    )


def test_upload(inputs):
    def generate(random):
        case = random.choice(UPLOADS)
        plaintext = bytearray.fromhex(case["plaintext_hex"])
        if random.random() < 0.5:
            number = random.choice([0, 1, 2, 4, 37, 74, 592, 10**6, 2**32 - 1])
            struct.pack_into("<I", plaintext, random.choice([12, 16, 20]), number)
        else:
            plaintext = mutate(random, plaintext) or b" "
        return case["device"], seal(KEY, bytes(plaintext)), random.choice([*BitOrder])

    def parse(sample):
        device, sealed, order = sample
        upload = parse_upload(unseal(KEY, sealed))
        rows = find_rows(upload, CONFIGS[device], order)
        sighting = Timeline().judge(upload.header.epoch, "", 1_780_000_000)
        for index in sighting.placement.place(rows.timestamps()):
            rows.values(index)

    fuzz(parse, generate, FlexScadaError, inputs)
