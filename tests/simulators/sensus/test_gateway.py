"""The simulator, as a plain HTTP client and the `email` package see it."""

from argparse import ArgumentParser
from email import message_from_bytes
import json

import aiohttp
import pytest

from simulators.sensus import cli
from simulators.site import Site

REQUEST = """<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"
 xmlns:k="http://www.sensus.com/keymanagementws/v1">
<s:Header><k:GetKeysRequestHeader UserID="demo" Pwd="demo"/></s:Header>
<s:Body><k:GetKeysRequestByMeter>
<k:PassPhrase>p</k:PassPhrase><k:includeSharedKey>false</k:includeSharedKey><k:MeterList>
<MeterRequest MeterId="7" CustomerId="DEMO" ServiceType="Gas" UniqueKey="true"/>
<MeterRequest MeterId="4047" CustomerId="DEMO" ServiceType="Gas" UniqueKey="true"/>
</k:MeterList></k:GetKeysRequestByMeter></s:Body></s:Envelope>"""

pytestmark = pytest.mark.usefixtures("socket_enabled")


async def send(body, *switches, method="POST", content_type="text/xml"):
    parser = ArgumentParser()
    parser.set_defaults(port=0)
    cli.add_arguments(parser)
    async with (
        cli.running(parser.parse_args(switches), Site()) as banner,
        aiohttp.request(
            method,
            banner.split()[-1],
            data=body,
            headers={"Content-Type": content_type},
        ) as response,
    ):
        return response, await response.read()


async def mime_parts(*switches):
    response, body = await send(REQUEST, *switches)
    header = f"Content-Type: {response.headers['Content-Type']}\r\n\r\n"
    return message_from_bytes(header.encode() + body).get_payload()


async def test_a_partial_success():
    envelope, keys = await mime_parts()
    assert 'objectID="4047"' in envelope.get_payload()
    assert keys["Content-ID"] == "FlexnetKeyResponse"
    assert json.loads(keys.get_payload())["TenantKeys"][0]["TenantId"] == "DEMO"


async def test_the_older_format():
    _, keys = await mime_parts("--format", "dat")
    assert keys.get_filename() is None
    assert b"Expiration" not in keys.get_payload(decode=True)


@pytest.mark.parametrize(
    ("old", "new", "status", "text"),
    [
        ('Pwd="demo"', 'Pwd="Demo"', 500, b"Userid and password are incorrect"),
        (' Pwd="demo"', "", 500, b"Userid and password are missing"),
        ('"DEMO"', '"OTHER"', 500, b"that customer"),
        ("<MeterRequest", "<k:MeterRequest", 500, b"Validation error"),
        ("k:PassPhrase", "PassPhrase", 500, b"Validation error"),
        ('"true"', '"True"', 500, b"Validation error"),
        ("GetKeysRequestByMeter", "GetKeysByMeter", 404, b""),
        ("</s:Body>", "", 400, b""),
    ],
)
async def test_bad_requests(old, new, status, text):
    response, body = await send(REQUEST.replace(old, new))
    assert response.status == status
    assert text in body


async def test_switches():
    assert b"is 1<" in (await send(REQUEST, "--keys-per-request", "1"))[1]
    assert b'Pwd="demo"' in (await send(REQUEST, "--fault", "quote_request"))[1]


async def test_only_soap_is_served():
    assert (await send(REQUEST, method="GET"))[0].status == 405
    assert (await send(REQUEST, content_type="application/json"))[0].status == 415
