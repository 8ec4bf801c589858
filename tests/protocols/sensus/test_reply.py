"""Envelopes, faults and error objects that the simulator does not produce."""

import pytest

from custom_components.wattlink.protocols.sensus.errors import (
    FaultError,
    HttpStatusError,
    LoginRefusedError,
    MalformedReplyError,
)
from custom_components.wattlink.protocols.sensus.model import Audit, ErrorObject

from .common import KEY_BYTES, XML, envelope, fault, parts, read, success, with_file


def test_names_are_matched_in_any_namespace():
    body = envelope(
        b'<GetKeysResponse xmlns="urn:other"><AuditInformation>'
        b"<GeneratedBy> night shift </GeneratedBy></AuditInformation></GetKeysResponse>"
    )
    reply = read(body, XML)
    assert reply.audit == Audit(
        session_id="S-1", generated_by="night shift", time_generated=None
    )
    assert reply.errors == reply.attachments == ()


@pytest.mark.parametrize(
    ("prefix", "encoding", "content_type"),
    [
        ("", "utf-8", "text/xml"),
        ("", "utf-8-sig", XML),
        ("", "utf-16", "text/xml; charset=UTF-16"),
        ("", "latin-1", 'text/xml; charset="ISO-8859-1"'),
        ('<?xml version="1.0" encoding="windows-1252"?>', "cp1252", ""),
    ],
)
def test_character_sets(prefix, encoding, content_type):
    body = (prefix + success(user="Jörg".encode()).decode()).encode(encoding)
    assert read(body, content_type).audit.generated_by == "Jörg"


@pytest.mark.parametrize(
    ("error", "id_", "message", "details"),
    [
        (
            b'<errorObject objectID="0071" errorString="Retired" nounType="Meter"/>',
            "0071",
            "Retired",
            {"objectID": "0071", "errorString": "Retired", "nounType": "Meter"},
        ),
        (
            b"<k:E><k:MeterId>0072</k:MeterId><Message>No key</Message></k:E>",
            "0072",
            "No key",
            {"MeterId": "0072", "Message": "No key"},
        ),
        (
            b'<k:Error k:code="9"> Too\n many </k:Error>',
            None,
            "Too many",
            {"code": "9", "text": "Too many"},
        ),
        (
            b'<e objectID="71" why="gone"/>',
            None,
            "71 gone",
            {"objectID": "71", "why": "gone"},
        ),
        (b"<Unavailable/>", None, "Unavailable", {}),
    ],
)
def test_any_error_object_beside_a_file(error, id_, message, details):
    reply = read(with_file(root=success(error * 2)))
    assert reply.errors == (ErrorObject(id=id_, message=message, details=details),) * 2
    assert reply.attachments[0].content == KEY_BYTES


@pytest.mark.parametrize("status", [500, 200])
@pytest.mark.parametrize(
    "reason",
    [b"USERID AND PASSWORD do not match", b"a.b.AuthException: UserId and\n password?"],
)
def test_a_refused_login(status, reason):
    with pytest.raises(LoginRefusedError):
        read(fault(reason), XML, status)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (fault(b"Not your customer"), "Not your customer"),
        (fault(b""), "e:Server"),
        (
            fault(
                b"Validation error",
                b'<detail xmlns:s="urn:s"><s:ValidationError>one</s:ValidationError>'
                b"<s:ValidationError>Userid and password</s:ValidationError></detail>",
                b"Client",
            ),
            "Validation error: one Userid and password",
        ),
    ],
)
def test_other_faults_are_not_a_refused_login(body, message):
    with pytest.raises(FaultError) as error:
        read(body, XML, 500)
    assert (error.type, str(error.value)) == (FaultError, message)


def test_a_fault_inside_a_multipart():
    with pytest.raises(FaultError, match="Busy"):
        read(parts((b"Content-Type: text/xml", fault(b"Busy"))), status=500)


@pytest.mark.parametrize("status", [400, 401, 403, 404, 405, 500, 502])
@pytest.mark.parametrize(
    "body", [b"", b"<!DOCTYPE html><p>Userid and password", b"<html><body/></html>"]
)
def test_pages_that_are_not_soap(status, body):
    with pytest.raises(HttpStatusError, match=f"HTTP {status}") as error:
        read(body, "text/html", status)
    assert error.value.may_have_exported == (status >= 500)


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (b"<!DOCTYPE e:Envelope>" + success(), "DTD"),
        (b'<!DOCTYPE a [<!ENTITY u "x">]>' + success(user=b"&u;"), "DTD"),
        (success(user=b"&u;"), "well-formed"),
        (success(b"<a>" * 29 + b"</a>" * 29), "too deep"),
        (success(b'<a b="" c="" d=""/>' * 12_500), "too many"),
        (success(b" " * 2**21), "too large"),
        (envelope(b"<Pong/>"), "not a reply"),
        (success().replace(b"Envelope", b"Letter"), "not a reply"),
    ],
    ids=range(8),
)
def test_unacceptable_xml(body, reason):
    with pytest.raises(MalformedReplyError, match=reason):
        read(body, XML)


def test_an_external_entity_is_not_read(tmp_path):
    (bait := tmp_path / "bait").write_text("bait")
    doctype = f'<!DOCTYPE a [<!ENTITY u SYSTEM "{bait.as_uri()}">]>'.encode()
    with pytest.raises(MalformedReplyError, match="DTD"):
        read(doctype + success(user=b"&u;"), XML)


@pytest.mark.parametrize("charset", ["klingon", "shift_jis", "hex", "a\0b"])
def test_an_unusable_character_set(charset):
    with pytest.raises(MalformedReplyError):
        read(success(), f"text/xml; charset={charset}")
