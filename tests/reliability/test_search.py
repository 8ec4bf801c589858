"""The search for secrets finds them, in every encoding and every place."""

import base64
from contextlib import suppress
import html
import json
import logging
from unittest.mock import patch
from urllib.parse import quote, urlencode
from xml.sax.saxutils import escape

from homeassistant.helpers import issue_registry as ir
import pytest

from custom_components.wattlink.const import DOMAIN
from custom_components.wattlink.protocols.flexscada import envelope
from custom_components.wattlink.protocols.rscp import frames
from custom_components.wattlink.protocols.rscp.errors import LinkError
from custom_components.wattlink.protocols.sma.ppp import encode_frame
from custom_components.wattlink.protocols.sma.requests import Credentials, Role, logon

from . import markers
from .markers import ALL_SECRETS, SENSUS_PASSWORD as SECRET, Search
from .rigs import SensusRig
from .witness import no_leaks

SEARCH = Search(ALL_SECRETS)
LOGGER = logging.getLogger(__name__)

OF_BYTES = {
    "raw": bytes,
    "repr": repr,
    "repr in JSON": lambda data: json.dumps(repr(data)),
    "hex": bytes.hex,
    "hex dump": lambda data: data.hex(" ").upper(),
    "hex with colons": lambda data: data.hex(":"),
    "base64": base64.b64encode,
    "base64 in lines": lambda data: base64.encodebytes(bytes(51) + data),
    "base64 for URLs": base64.urlsafe_b64encode,
    "URL": quote,
    "form": lambda data: urlencode({"p": data}),
    "list": list,
    "list in JSON": lambda data: json.dumps(list(data), indent=2),
    "list in hex": lambda data: ", ".join(f"0x{byte:02X}" for byte in data),
}
OF_TEXT = {
    "text": str,
    "repr": repr,
    "ascii": ascii,
    "JSON": json.dumps,
    "JSON in JSON": lambda text: json.dumps(json.dumps(text, ensure_ascii=False)),
    "HTML": html.escape,
    "XML": escape,
}
ENDS = pytest.mark.parametrize("end", [slice(9), slice(-9, None)], ids=["head", "tail"])


@ENDS
@pytest.mark.parametrize("encode", OF_BYTES.values(), ids=OF_BYTES)
def test_encoded_bytes_at_each_alignment(encode, end):
    for name, secret in ALL_SECRETS.items():
        data = secret[end].encode() if isinstance(secret, str) else secret[end]
        for before in (b"", b"\xff", b"\xff\xff"):
            assert SEARCH.leaks(encode(before + data + b"\xff")).keys() == {name}


@ENDS
@pytest.mark.parametrize("encode", OF_TEXT.values(), ids=OF_TEXT)
def test_escaped_text(encode, end):
    for name, secret in ALL_SECRETS.items():
        if isinstance(secret, str):
            assert SEARCH.leaks(encode(f"is {secret[end]}!")).keys() == {name}


def test_what_the_clients_make_of_their_secrets():
    logons = (logon(Credentials(markers.SMA_PASSWORD, role), 0) for role in Role)
    made = [
        *(encode_frame(packet.encode()).hex() for packet in logons),
        frames.derive_key(markers.RSCP_KEY),
        envelope.derive_key(markers.Q5_PASSPHRASE),
    ]
    assert SEARCH.leaks(made).keys() == {
        "SMA password of a user's logon",
        "SMA password of an installer's logon",
        "RSCP key",
        "Q5 key",
    }


def in_a_traceback(hass):
    LOGGER.debug("Failed", exc_info=ValueError(SECRET))


def in_the_cause_of_a_caught_error(hass):
    with suppress(LinkError):
        raise LinkError("closed") from ValueError(SECRET)


def in_an_issue(hass):
    ir.async_create_issue(
        hass,
        DOMAIN,
        "leak",
        is_fixable=False,
        severity=ir.IssueSeverity.ERROR,
        translation_key="leak",
        translation_placeholders={"reason": SECRET},
    )


def in_a_passing_attribute(hass):
    hass.states.async_set("sensor.leak", "on", {"long": "x" * 999, "key": SECRET})
    hass.states.async_remove("sensor.leak")


PLACES = {
    "log": lambda hass: LOGGER.debug("Sent %r", SECRET.encode()),
    "traceback": in_a_traceback,
    "error": in_the_cause_of_a_caught_error,
    "state": lambda hass: hass.states.async_set("sensor.leak", SECRET),
    "attribute": in_a_passing_attribute,
    "event": lambda hass: hass.bus.async_fire("leak", {"key": ["x" * 999, SECRET]}),
    "issue": in_an_issue,
}


async def watch(hass, leak):
    with no_leaks(ALL_SECRETS, hass) as witness:
        leak(hass)
        await hass.async_block_till_done()
        await witness.look_around(hass)


@pytest.mark.parametrize("leak", PLACES.values(), ids=PLACES)
async def test_a_leak_fails_the_test(hass, leak):
    with pytest.raises(AssertionError, match="Sensus password"):
        await watch(hass, leak)


async def test_a_leak_in_diagnostics_fails_the_test(home, hass):
    entry = (await home.add(SensusRig)).entry
    await watch(hass, lambda hass: None)
    with (
        patch.object(entry.runtime_data, "diagnostics", lambda: dict(entry.data)),
        pytest.raises(AssertionError, match="Sensus password"),
    ):
        await watch(hass, lambda hass: None)
