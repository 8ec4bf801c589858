"""The request, as an independent XML parser sees it."""

from xml.dom.minidom import parseString

from hypothesis import given, strategies as st
import pytest

from custom_components.wattlink.protocols.sensus.errors import InvalidTextError
from custom_components.wattlink.protocols.sensus.model import (
    Account,
    KeyRequest,
    MeterScope,
)
from custom_components.wattlink.protocols.sensus.request import (
    encode_request,
    is_sendable,
)

from .common import ACCOUNT, PASSPHRASE, PASSWORD

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
KEYS = "http://www.sensus.com/keymanagementws/v1"
LOGIN = {"UserID": "fieldops", "Pwd": PASSWORD, "SessionID": "S-1"}


def outline(node):
    if node.nodeType == node.TEXT_NODE:
        return node.data
    attributes = {k: v for k, v in node.attributes.items() if "xmlns" not in k}
    return (
        node.namespaceURI,
        node.localName,
        attributes,
        *map(outline, node.childNodes),
    )


def encoded(request):
    return outline(parseString(encode_request(ACCOUNT, request, "S-1")).documentElement)


def envelope(method, shared, entries):
    passphrase = (KEYS, "PassPhrase", {}, PASSPHRASE)
    call = (
        KEYS,
        method,
        {},
        passphrase,
        (KEYS, "includeSharedKey", {}, shared),
        entries,
    )
    header = (SOAP, "Header", {}, (KEYS, "GetKeysRequestHeader", LOGIN))
    return (SOAP, "Envelope", {}, header, (SOAP, "Body", {}, call))


def test_by_flexnet_id():
    entries = [
        (None, "SmartPointRequest", {"FlexNetId": id_, "UniqueKey": "true"})
        for id_ in ("0071", "9")
    ]
    assert encoded(KeyRequest(ids=("0071", "9"))) == envelope(
        "GetKeysRequest", "false", (KEYS, "SmartPointRequestList", {}, *entries)
    )


def test_by_meter_id():
    request = KeyRequest(
        ids=('W"/><x',),
        meters=MeterScope(customer_id="R&R", service_type="Gas"),
        unique_keys=False,
        shared_key=True,
    )
    attributes = {
        "MeterId": 'W"/><x',
        "CustomerId": "R&R",
        "ServiceType": "Gas",
        "UniqueKey": "false",
    }
    assert encoded(request) == envelope(
        "GetKeysRequestByMeter",
        "true",
        (KEYS, "MeterList", {}, (None, "MeterRequest", attributes)),
    )


@given(st.text(min_size=1).filter(is_sendable))
def test_secrets_arrive_exactly(secret):
    account = Account(username="u", password=secret, passphrase=secret)
    document = parseString(encode_request(account, KeyRequest(ids=()), "S"))
    (header,) = document.getElementsByTagNameNS(KEYS, "GetKeysRequestHeader")
    (passphrase,) = document.getElementsByTagNameNS(KEYS, "PassPhrase")
    assert header.getAttribute("Pwd") == passphrase.firstChild.data == secret


@pytest.mark.parametrize("character", ["\0", "\x1b", "\r", "\ud800", "\uffff"])
def test_what_xml_cannot_carry_is_refused(character):
    account = Account(username="u", password="p", passphrase=f"a{character}b")
    with pytest.raises(InvalidTextError):
        encode_request(account, KeyRequest(ids=()), "S")


def test_an_account_does_not_print_its_secrets():
    assert repr(ACCOUNT) == "Account(username='fieldops')"
