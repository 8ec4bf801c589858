"""Every known answer decodes to its value, or is rejected."""

from dataclasses import astuple
import json

import pytest

from custom_components.wattlink.protocols.flexscada import replies
from custom_components.wattlink.protocols.flexscada.config import parse_config
from custom_components.wattlink.protocols.flexscada.envelope import (
    derive_key,
    seal,
    unseal,
)
from custom_components.wattlink.protocols.flexscada.errors import (
    ConfigError,
    FramingError,
    LayoutError,
    WrongKeyError,
)
from custom_components.wattlink.protocols.flexscada.replies import Action, Instruction
from custom_components.wattlink.protocols.flexscada.rows import (
    BitOrder,
    possible_layouts,
)
from custom_components.wattlink.protocols.flexscada.upload import (
    find_rows,
    parse_upload,
)

from .common import DEVICES, VECTORS, cases, config_of


def key_of(case):
    return bytes.fromhex(DEVICES[case["device"]]["key_hex"])


def path_of(field):
    return "/".join(map(str, field))


@pytest.mark.parametrize("name", DEVICES)
def test_key_from_passphrase_or_hex(name):
    device = DEVICES[name]
    key = bytes.fromhex(device["key_hex"])
    assert derive_key(device["passphrase"]) == key
    assert derive_key(f" {device['key_hex'].upper()}\n") == key
    assert derive_key(device["passphrase"] + " ") != key


@pytest.mark.parametrize("name", DEVICES)
def test_layout(name):
    layout = possible_layouts(config_of(DEVICES[name]["config"]))[0]
    found = {path_of(field): (at, 1) for field, at in layout.bits.items()}
    found |= {path_of(field): (at, 32) for field, at in layout.floats.items()}
    assert found == {
        value["path"]: (value["bit_offset"], value["bits"])
        for value in DEVICES[name]["layout"]
        if not value["path"].startswith("bme68x")
    }


@pytest.mark.parametrize("case", cases("config_uploads"))
def test_config_upload(case):
    config = parse_config(unseal(key_of(case), bytes.fromhex(case["body_hex"])))
    assert config.document == DEVICES[case["device"]]["config"]


@pytest.mark.parametrize("case", cases("measurement_uploads", "alternative_readings"))
def test_measurement_upload(case):
    body = bytes.fromhex(case["body_hex"])
    upload = parse_upload(unseal(key_of(case), body[4:]))
    config = config_of(DEVICES[case["device"]]["config"])

    assert upload.plaintext.hex() == case["plaintext_hex"]
    uid = int.from_bytes(body[:4], "little")
    assert (uid, *astuple(upload.header)) == tuple(case["header"].values())
    if case["rows"] is None:
        assert upload.header.config_version != config.version
        return
    rows = find_rows(upload, config, BitOrder(case["reading"]["bit_order"]))
    assert [
        {
            "timestamp": timestamp,
            "values": {path_of(f): value for f, value in rows.values(index).items()},
        }
        for index, timestamp in enumerate(rows.timestamps())
    ] == case["rows"]
    assert not any(rows.absurd_fields(index) for index in range(len(rows)))


@pytest.mark.parametrize("case", cases("replies"))
def test_sealed_reply(case):
    sealed = seal(key_of(case), case["json_text"].encode(), bytes([case["pad_byte"]]))
    assert sealed.hex() == case["body_hex"]


def test_replies_are_written_byte_for_byte():
    texts = {case["name"]: case["json_text"].encode() for case in VECTORS["replies"]}
    assert texts["getcfg_both_spellings"] == replies.GET_CONFIG
    assert texts["set_time"] == replies.set_clock(1780000812)
    assert texts["four_commands"] == replies.run(
        [
            Instruction(160, Action.SET_RELAY, 2, 0),
            Instruction(161, Action.PULSE_RELAY, 1),
            Instruction(162, Action.SET_FEED, 1, 42.5),
            Instruction(163, Action.RESET_RELAY, 1),
        ]
    )
    assert texts["no_padding_needed"] == replies.run(
        [Instruction(7, Action.SET_FEED, 1, 1.5555555555555)]
    )
    assert json.loads(replies.set_config({"version": 2})) == {"cfg": {"version": 2}}


@pytest.mark.parametrize("case", cases("rejects"))
def test_reject(case):
    def receive(body):
        if case["path"] != "/Q5/m":
            return parse_config(unseal(key_of(case), body))
        upload = parse_upload(unseal(key_of(case), body[4:]))
        config = config_of(DEVICES[case["device"]]["config"])
        return find_rows(upload, config, BitOrder.LSB_FIRST)

    expected = {
        "count_exceeds_payload": LayoutError,
        "reply_posted_as_config": ConfigError,
    }.get(case["name"], WrongKeyError if "mismatch" in case["why"] else FramingError)
    with pytest.raises(expected):
        receive(bytes.fromhex(case["body_hex"]))
