"""No secret gets through in a gateway's text."""

from base64 import b64encode
import html
import json
from urllib.parse import quote, quote_plus
from xml.sax.saxutils import escape

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.sensus.errors import FaultError
from custom_components.wattlink.protocols.sensus.model import Account, KeyRequest
from custom_components.wattlink.protocols.sensus.redaction import Redactor
from custom_components.wattlink.protocols.sensus.reply import ReplyReader
from custom_components.wattlink.protocols.sensus.request import encode_request

from .common import (
    ACCOUNT,
    KEY_HEADERS,
    MULTIPART,
    PASSPHRASE,
    PASSWORD,
    XML,
    fault,
    read,
    success,
    with_file,
)

clean = Redactor(ACCOUNT).clean
REQUEST = encode_request(ACCOUNT, KeyRequest(ids=("1",)), "S")
SPELLINGS = {
    "plain": str,
    "xml": escape,
    "html": html.escape,
    "xml twice": lambda text: escape(escape(text, {'"': "&quot;", "'": "&apos;"})),
    "references": lambda text: text.encode("ascii", "xmlcharrefreplace").decode(),
    "url": quote,
    "form": quote_plus,
    "json": lambda text: json.dumps(text)[1:-1],
    "hex": lambda text: text.encode().hex().upper(),
    "upper case": str.upper,
    "mojibake": lambda text: text.encode().decode("latin-1"),
    "ascii": lambda text: text.encode("ascii", "replace").decode(),
    "wrapped": lambda text: text.replace(" ", "\n  "),
}


@pytest.mark.parametrize("secret", [PASSWORD, PASSPHRASE], ids=["password", "phrase"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(secret, spelling):
    assert (
        clean(f"Value [{SPELLINGS[spelling](secret)}] is bad") == "Value [***] is bad"
    )


@given(
    st.text("abXY&<>\"'\\%.*(ä€😀 ;#", min_size=4).filter(lambda s: s == s.strip()),
    st.sampled_from([str, escape, html.escape, quote, SPELLINGS["json"]]),
)
def test_any_secret(secret, spell):
    redactor = Redactor(Account(username="u", password=secret, passphrase=""))
    shown = redactor.clean(f"|{spell(secret)}|")
    # A closing "&" may leave the "amp;" behind, which tells next to nothing.
    assert shown in ("|***|", "|***amp;|")


@pytest.mark.parametrize("before", [b"", b"u", b"u:"])
def test_base64(before):
    shown = clean(b64encode(before + PASSWORD.encode()).decode())
    assert "***" in shown
    assert len(shown) <= 10


def test_a_shortened_secret():
    assert clean(f"Value [{PASSPHRASE[:12]}...] is bad") == "Value [***...] is bad"


def test_overlapping_secrets():
    account = Account(username="u", password="red-fox", passphrase="a red-fox runs")
    assert Redactor(account).clean("<a red-fox runs>").strip("<*>") == ""


def test_a_quoted_request_cut_at_any_point():
    text = REQUEST.decode()
    for length in range(len(text)):
        assert "Qx" not in clean(text[:length])
        assert "Zk" not in clean(text[text.index("<soapenv:Body") : length])


def test_a_secret_that_straddles_the_cut():
    for padding in range(1980, 2001):
        assert clean(" " * padding + PASSPHRASE) in ("***", "")


def test_keys_are_masked_but_long_words_are_not():
    word = "UncategorizedKeyExtractionServiceException"
    assert clean(f"{word} at {'0A' * 16}") == f"{word} at ***"


def test_text_becomes_one_short_line():
    assert clean("a\nb\x1b[0m\u202ec") == "a b [0m c"
    assert len(clean("word " * 100_000)) == 500


@pytest.mark.parametrize(
    "body",
    [
        fault(escape(REQUEST.decode()).encode()),
        fault(b"Bad", b"<detail>" + REQUEST + b"</detail>"),
        fault(b"Bad", b"<detail><![CDATA[" + REQUEST + b"]]></detail>"),
        fault(b"Bad", b"<detail>" + b64encode(REQUEST) + b"</detail>"),
    ],
    ids=["escaped", "elements", "cdata", "base64"],
)
def test_a_fault_that_quotes_the_request(body):
    with pytest.raises(FaultError, match=r"\*\*\*") as error:
        read(body, XML, 500)
    assert "Qx7" not in str(error.value)
    assert "Zk9" not in str(error.value)


def read_with_password(password, body):
    account = Account(username="fieldops", password=password, passphrase="other")
    return ReplyReader(account, KeyRequest(ids=("0071",)), "S").read(
        200, MULTIPART, body
    )


def test_every_text_of_a_successful_reply_is_cleaned():
    root = success(b'<Tiger7 Tiger7="Tiger7">Tiger7</Tiger7><Tiger7/>', user=b"Tiger7")
    body = with_file(
        headers=KEY_HEADERS + b"\r\nContent-Disposition: inline; filename=Tiger7.dat",
        root=root.replace(b"2031-03-04", b"Tiger7"),
    )
    reply = read_with_password("Tiger7", body)
    assert len(reply.errors) == 2
    assert "Tiger7" not in repr(reply)


def test_a_short_password_spoils_no_id_time_or_usual_file_name():
    name = f"Keys[{'0' * 24}].json"
    body = with_file(
        headers=f'Content-Type: text/plain; name="{name}"'.encode(),
        root=success(b'<e objectID="0071"/>'),
    )
    reply = read_with_password("0", body)
    assert reply.errors[0].details == {"objectID": "0071"}
    assert reply.audit.time_generated == "2031-03-04T09:15:00.250+01:00"
    assert reply.attachments[0].name == name
