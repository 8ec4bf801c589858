"""Multipart replies in shapes that the simulator does not produce."""

from base64 import encodebytes
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from email.policy import HTTP

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.sensus.errors import MalformedReplyError
from custom_components.wattlink.protocols.sensus.model import (
    Attachment,
    Audit,
    KeyReply,
)

from .common import (
    BOUNDARY,
    KEY_BYTES,
    KEY_HEADERS,
    MULTIPART,
    parts,
    read,
    success,
    with_file,
)

ROOT = (b"Content-Type: text/xml", success())
OTHER = (b"Content-ID: <logo>", b"not keys")
EXPECTED = KeyReply(
    audit=Audit(
        session_id="S-1",
        generated_by="fieldops",
        time_generated="2031-03-04T09:15:00.250+01:00",
    ),
    errors=(),
    attachments=(Attachment(content=KEY_BYTES, name=None),),
)


@pytest.mark.parametrize(
    "body",
    [
        pytest.param(with_file(), id="no line end at the end"),
        pytest.param(b"preamble\r\n" + with_file() + b"\r\nepilogue", id="wrapped"),
        pytest.param(b"\r\n" + with_file() + b"\r\n", id="blank lines"),
        pytest.param(
            with_file().replace(BOUNDARY + b"\r\n", BOUNDARY + b" \t\r\n"), id="padding"
        ),
        pytest.param(parts(ROOT, OTHER, (KEY_HEADERS, KEY_BYTES)), id="bare id"),
        pytest.param(
            parts(ROOT, (b"content-id:\r\n <FlexnetKeyResponse>", KEY_BYTES), OTHER),
            id="folded id in brackets",
        ),
        pytest.param(with_file(headers=b"Content-Type: text/plain"), id="no id"),
        pytest.param(with_file().replace(KEY_HEADERS + b"\r\n", b""), id="no headers"),
        pytest.param(
            with_file(headers=KEY_HEADERS + b"\r\nContent-Transfer-Encoding: binary"),
            id="binary",
        ),
        pytest.param(
            with_file(encodebytes(KEY_BYTES), b"content-transfer-encoding: BASE64 "),
            id="base64",
        ),
        pytest.param(
            with_file(
                b"=\r\n".join(b"=%02X" % byte for byte in KEY_BYTES),
                b"Content-Transfer-Encoding: quoted-printable",
            ),
            id="quoted-printable",
        ),
    ],
)
def test_the_file_comes_out_exactly(body):
    assert read(body) == EXPECTED


def test_start_names_the_envelope():
    body = parts((KEY_HEADERS, KEY_BYTES), (b"Content-Id: <root@gw>", success()))
    assert read(body, f'{MULTIPART}; start="<root@gw>"') == EXPECTED


def test_bare_line_feeds_leave_a_final_carriage_return_in_the_file():
    body = b"--b\n\n" + success() + b"\n--b\nContent-ID: x\n\nkeys\r\n--b--\n"
    (file,) = read(body, "multipart/related;boundary=b").attachments
    assert file.content == b"keys\r"


def test_undeclared_encodings_are_not_undone():
    assert read(with_file(b"a2V5=3D\r\n")).attachments[0].content == b"a2V5=3D\r\n"


def test_an_empty_attachment_is_no_file():
    assert read(with_file(b"")).attachments == ()


@given(st.binary(min_size=1))
def test_any_bytes_survive(content):
    assert read(with_file(content)).attachments[0].content == content


@given(st.binary(min_size=1, max_size=300))
def test_a_message_from_the_email_package(content):
    message = MIMEMultipart("related", boundary="=b=", policy=HTTP)
    message.attach(MIMEText(success().decode(), "xml", "utf-8"))
    message.attach(MIMEApplication(content, name="keys 1.dat"))
    body = message.as_bytes().partition(b"\r\n\r\n")[2]
    reply = read(body, message["Content-Type"])
    assert reply.attachments == (Attachment(content=content, name="keys 1.dat"),)


def test_a_reply_cut_at_any_byte_is_refused():
    body = with_file()
    for length in range(len(body)):
        with pytest.raises(MalformedReplyError):
            read(body[:length])


@pytest.mark.parametrize(
    ("parameter", "name"),
    [
        (
            b'filename="Keys[9f00aa11bb22cc33dd44ee55].json"',
            "Keys[9f00aa11bb22cc33dd44ee55].json",
        ),
        (b"filename=export.dat", "export.dat"),
        (b"filename=" + b"0a" * 20, "0a" * 20),
        (b"filename*=UTF-8''Keys%5B1%5D.json", "Keys[1].json"),
        (b'filename="../../configuration.yaml"', "configuration.yaml"),
        (b'filename="C:\\\\out\\\\keys.dat"', "keys.dat"),
        (b'filename=".."', None),
        (b'filename=".hidden"', None),
        (b'filename="keys.dat "; x=y', None),
        (b'filename="k\xe4y.dat"', None),
        (b"filename*=UTF-8''a%00b", None),
        (b"filename*=UTF-8''a%0A", None),
        (b"filename*=idna''%FF", None),
        (b'filename="' + b"x" * 121 + b'"', None),
    ],
)
def test_file_names(parameter, name):
    headers = KEY_HEADERS + b"\r\nContent-Disposition: attachment; " + parameter
    assert read(with_file(headers=headers)).attachments[0].name == name


@pytest.mark.parametrize(
    ("body", "content_type", "reason"),
    [
        (with_file(), "multipart/related", "without a boundary"),
        (with_file(), "multipart/related; boundary=other", "without parts"),
        (with_file(), MULTIPART + ";" * 4096, "too long"),
        (parts(ROOT, *[OTHER] * 16), MULTIPART, "too many parts"),
        (with_file(headers=b"X: " + b"x" * 4096), MULTIPART, "headers do not end"),
        (with_file(b"a*b=", b"Content-Transfer-Encoding: base64"), MULTIPART, "base64"),
        (with_file(b"a", b"Content-Transfer-Encoding: x-uue"), MULTIPART, "unknown"),
    ],
    ids=range(7),
)
def test_broken_multiparts(body, content_type, reason):
    with pytest.raises(MalformedReplyError, match=reason):
        read(body, content_type)
