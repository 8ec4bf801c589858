"""URLs and certificates as people paste them. Nothing here opens a socket."""

import pytest

from custom_components.wattlink.protocols.sensus.endpoint import parse_ca, parse_url
from custom_components.wattlink.protocols.sensus.errors import (
    InsecureUrlError,
    InvalidCaError,
    InvalidUrlError,
)

from .common import private_ca

USUAL = "https://rni.example.org/keymanagementws"


@pytest.mark.parametrize(
    ("text", "url"),
    [
        (" RNI.example.org ", USUAL),
        ("HTTPS://rni.example.org:443/", USUAL),
        ("https://rni.example.org/KeyManagementWS/?wsdl#top", USUAL),
        ("rni.example.org:8443", "https://rni.example.org:8443/keymanagementws"),
        ("https://rni.example.org/Gw/a%20b", "https://rni.example.org/Gw/a%20b"),
        ("http://127.0.0.1:81", "http://127.0.0.1:81/keymanagementws"),
        ("http://LocalHost", "http://localhost/keymanagementws"),
        ("http://[::1]:81", "http://[::1]:81/keymanagementws"),
    ],
)
def test_urls(text, url):
    assert parse_url(text) == parse_url(url) == url


@pytest.mark.parametrize(
    "host",
    ["rni.example.org", "192.0.2.1", "127.0.0.1.example.org", "localhost.example"],
)
def test_plain_http_is_for_loopback_only(host):
    with pytest.raises(InsecureUrlError):
        parse_url(f"http://{host}/keymanagementws")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "https://",
        "two words",
        "a..example.org",
        "ftp://rni.example.org",
        "rni.example.org:0",
        "rni.example.org:70000",
        "https://me:secret@rni.example.org",
        "http://localhost@rni.example.org",
        "https://[::1",
    ],
)
def test_not_urls(text):
    with pytest.raises(InvalidUrlError) as error:
        parse_url(text)
    assert error.type is InvalidUrlError


def test_only_certificates_are_kept_of_pasted_text(tmp_path):
    ca, _ = private_ca(tmp_path)
    server = (tmp_path / "server.pem").read_text()
    assert "PRIVATE KEY" in server
    pem = parse_ca("Größe: 1\n  " + ca.replace("\n", " ") + server)
    assert pem == ca + server.partition("-----BEGIN PRIVATE")[0]


@pytest.mark.parametrize(
    "text",
    ["/ssl/ca.pem", "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----"],
)
def test_not_certificates(text):
    with pytest.raises(InvalidCaError):
        parse_ca(text)
