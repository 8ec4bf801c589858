"""What key files show in the clear."""

from base64 import encodebytes
from datetime import UTC, datetime
import json

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.sensus.key_file import (
    KeyFileFormat,
    KeyFileHeader,
    read_header,
)

EXPIRY = datetime(2031, 4, 3, 8, 0, tzinfo=UTC)
HEADER = {
    "FileFormatVersion": 1,
    "CreationDate": "2031-03-04T08:00:00Z",
    "ExpirationDate": "2031-04-03T08:00:00Z",
    "CreatedBy": "fieldops",
    "Encryption": "PBE_AES256_GCM",
    "Authentication": "HMAC_SHA256",
    "Salt": "5a17",
}
TENANT = {"TenantId": "NORTH", "TenantSharedKeys": "c2VhbGVk", "TData_Body": "c2VhbGVk"}
FLAT = json.dumps(HEADER | TENANT)


def describe(content):
    return read_header(content.encode() if isinstance(content, str) else content, str)


@pytest.mark.parametrize(
    "content",
    [
        FLAT,
        f"\ufeff\r\n {FLAT}",
        json.dumps({"Head": HEADER, "Tenants": [TENANT]}, indent=4),
        json.dumps([HEADER, TENANT]),
        json.dumps({name.upper(): value for name, value in (HEADER | TENANT).items()}),
        json.dumps({"file": FLAT}),
        json.dumps(FLAT),
        encodebytes(FLAT.encode()),
    ],
    ids=["flat", "bom", "nested", "list", "case", "wrapped", "string", "base64"],
)
def test_json_in_any_nesting(content):
    assert describe(content) == KeyFileHeader(
        format=KeyFileFormat.JSON,
        expiry=EXPIRY,
        created=datetime(2031, 3, 4, 8, 0, tzinfo=UTC),
        created_by="fieldops",
        tenant_id="NORTH",
        format_version="1",
        encryption="PBE_AES256_GCM",
        authentication="HMAC_SHA256",
    )


@pytest.mark.parametrize(
    ("written", "expiry"),
    [
        ("2031-04-03T04:00:00.000-0400", EXPIRY),
        ("2031-04-03 08:00:00", EXPIRY),
        ("2031-04-03", EXPIRY.replace(hour=0)),
        ("20310403", EXPIRY.replace(hour=0)),
        (1932969600, EXPIRY),
        (1932969600000, EXPIRY),
        ("1932969600", EXPIRY),
        (1932969600.5, EXPIRY),
        ("Thu Apr 03 04:00:00 EDT 2031", EXPIRY),
        ("Thu, 03 Apr 2031 08:00:00 GMT", EXPIRY),
        ("Apr 3, 2031 8:00:00 PM", None),
        ("04/03/2031", None),
        ("0001-01-01T00:00:00+10:00", None),
        ("soon", None),
        (-1, None),
        (None, None),
        (True, None),
    ],
)
def test_dates(written, expiry):
    header = describe(json.dumps(HEADER | {"ExpirationDate": written}))
    assert (header.expiry, header.never_expires) == (expiry, False)
    assert header.created_by == "fieldops"


@given(st.datetimes(datetime(2002, 1, 1), datetime(2200, 1, 1), timezones=st.just(UTC)))  # noqa: DTZ001
def test_any_time_in_both_notations(time):
    time = time.replace(microsecond=0)
    for written in (time.isoformat(), int(time.timestamp()) * 1000):
        assert describe(json.dumps({"ExpirationDate": written})).expiry == time


@pytest.mark.parametrize("written", [0, "9999-12-31T23:59:59-05:00"])
def test_never(written):
    header = describe(json.dumps({"ExpirationDate": written}))
    assert (header.expiry, header.never_expires) == (None, True)


@pytest.mark.parametrize(
    "content",
    [
        FLAT[:-9],
        '{"a":' * 99_000,
        json.dumps({"TenantSharedKeys": {"ExpirationDate": 1932969600}}),
        json.dumps({"a": [0] * 100_000, "b": [HEADER]}),
    ],
    ids=["cut", "deep", "sealed", "wide"],
)
def test_json_that_tells_nothing(content):
    assert describe(content) == KeyFileHeader(format=KeyFileFormat.JSON)


@pytest.mark.parametrize(
    ("content", "facts"),
    [
        (b"{\x93\x07" + bytes(range(256)), {}),
        (encodebytes(bytes(range(256))), {}),
        (b"[Info]\r\nShared=AB\r\nExpirationDate = 1932969600\r\n", {"expiry": EXPIRY}),
        (b"[Info]\nExpirationDate=0\n[71]\nUnique=CD\n", {"never_expires": True}),
        (b"[Info]\nShared=AB\n[71]\nExpirationDate=1932969600\n", {}),
    ],
)
def test_dat(content, facts):
    assert describe(content) == KeyFileHeader(format=KeyFileFormat.DAT, **facts)


def test_text_is_cleaned():
    assert read_header(FLAT.encode(), str.swapcase).created_by == "FIELDOPS"
