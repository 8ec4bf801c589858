"""The client on real sockets."""

import gzip
import re
import traceback

import pytest

from custom_components.wattlink.protocols.sensus import errors
from custom_components.wattlink.protocols.sensus.client import (
    MAX_REPLY_BYTES,
    SensusClient,
)
from custom_components.wattlink.protocols.sensus.endpoint import trusting
from custom_components.wattlink.protocols.sensus.model import KeyRequest
from simulators.sensus.gateway import Gateway

from .common import (
    ACCOUNT,
    KEY_BYTES,
    MULTIPART,
    PASSWORD,
    http,
    playing,
    private_ca,
    with_file,
)

REQUEST = KeyRequest(ids=("0071",))
BODY = with_file()
HEAD = f"HTTP/1.1 200 OK\r\nContent-Type: {MULTIPART}\r\n".encode()
GZIP = "Content-Encoding: gzip\r\n"


async def get_keys(session, url, tls=None):
    return await SensusClient(session, url, ACCOUNT, tls).get_keys(REQUEST)


async def test_what_goes_over_the_wire(session):
    async with playing(http(BODY), http(BODY)) as server:
        replies = [await get_keys(session, server.url) for _ in range(2)]
    for (head, body), reply in zip(server.requests, replies, strict=True):
        assert head.startswith(b"POST /keymanagementws HTTP/1.1\r\n")
        assert b"\r\nContent-Type: text/xml; charset=utf-8\r\n" in head
        assert b'\r\nSOAPAction: ""\r\n' in head
        assert b"Authorization" not in head
        assert (
            re.search('SessionID="(.+?)"', body.decode())[1] == reply.audit.session_id
        )
    assert replies[0].audit.session_id != replies[1].audit.session_id


@pytest.mark.parametrize(
    "reply",
    [
        HEAD + b"\r\n" + BODY,
        HEAD
        + b"Transfer-Encoding: chunked\r\n\r\n"
        + b"".join(b"1\r\n%c\r\n" % byte for byte in BODY)
        + b"0\r\n\r\n",
        http(gzip.compress(BODY), headers=GZIP),
        b"HTTP/1.1 100 Continue\r\n\r\n" + http(BODY),
    ],
    ids=["until close", "chunked", "gzip", "continue"],
)
async def test_framings(session, reply):
    async with playing(reply) as server:
        assert (await get_keys(session, server.url)).attachments[0].content == KEY_BYTES


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
async def test_no_redirect_is_followed(session, status):
    async with playing(http(BODY)) as target:
        redirect = http(b"", "text/html", status, f"Location: {target.url}\r\n")
        async with playing(redirect) as server:
            with pytest.raises(errors.HttpStatusError, match=str(status)):
                await get_keys(session, server.url)
    assert not target.requests


@pytest.mark.parametrize("zipped", [False, True])
async def test_the_size_limit(session, zipped):
    body = with_file(bytes(MAX_REPLY_BYTES))
    reply = http(gzip.compress(body), headers=GZIP) if zipped else http(body)
    async with playing(reply) as server:
        with pytest.raises(errors.MalformedReplyError, match="too large"):
            await get_keys(session, server.url)


async def test_an_echo_that_is_not_http_is_not_quoted(session):
    async with playing(f"what is {PASSWORD}\r\n\r\n".encode()) as server:
        with pytest.raises(errors.NoReplyError) as error:
            await get_keys(session, server.url)
    assert "Qx7" not in "".join(traceback.format_exception(error.value))


async def test_a_closed_port(session):
    async with playing() as server:
        pass
    with pytest.raises(errors.UnreachableError) as error:
        await get_keys(session, server.url)
    assert not error.value.may_have_exported


async def test_a_private_ca(session, tmp_path):
    ca, tls = private_ca(tmp_path)
    async with Gateway(user="fieldops", password=PASSWORD).serving(tls=tls) as gateway:
        reply = await get_keys(session, gateway.url, trusting(ca))
    assert [file.content for file in reply.attachments] == gateway.files


@pytest.mark.parametrize(
    ("certificate", "trusted", "reason"),
    [
        ({}, "public", "issuer"),
        ({}, "another", "signature|issuer"),
        ({"address": "127.0.0.2"}, "own", "mismatch"),
        ({"last_year": 2002}, "own", "expired"),
    ],
)
async def test_nothing_is_sent_to_an_unproven_server(
    session, tmp_path, certificate, trusted, reason
):
    another, _ = private_ca(tmp_path)
    own, tls = private_ca(tmp_path, **certificate)
    context = {"public": None, "another": trusting(another), "own": trusting(own)}
    async with Gateway().serving(tls=tls) as gateway:
        with pytest.raises(errors.UntrustedCertificateError, match=reason):
            await get_keys(session, gateway.url, context[trusted])
    assert not gateway.requests


async def test_https_to_a_plain_port(session):
    async with Gateway().serving() as gateway:
        with pytest.raises(errors.UnreachableError, match="SSL"):
            await get_keys(session, gateway.url.replace("http", "https"))
