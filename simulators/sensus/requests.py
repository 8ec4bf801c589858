"""Reads a request as strictly as a gateway that validates against its schema."""

from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
SERVICE = "http://www.sensus.com/keymanagementws/v1"

# Root element: the list's name, its entries' name and their attributes, id first.
_METHODS = {
    f"{{{SERVICE}}}GetKeysRequest": (
        "SmartPointRequestList",
        "SmartPointRequest",
        ("FlexNetId", "UniqueKey"),
    ),
    f"{{{SERVICE}}}GetKeysRequestByMeter": (
        "MeterList",
        "MeterRequest",
        ("MeterId", "CustomerId", "ServiceType", "UniqueKey"),
    ),
}


class UnknownMethodError(Exception):
    """No method has this root element."""


class SchemaError(Exception):
    """The request breaks the schema."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """A valid request."""

    user: str | None
    password: str | None = field(repr=False)
    session_id: str | None
    passphrase: str = field(repr=False)
    shared_key: bool
    ids: list[str]
    entries: list[dict[str, str]]


def read_request(envelope: Element) -> Request:
    """Check names, namespaces and order, and return the values."""
    call = envelope.find(f"{{{SOAP}}}Body/*")
    if call is None or call.tag not in _METHODS:
        raise UnknownMethodError
    list_name, entry_name, attributes = _METHODS[call.tag]
    expected = ("PassPhrase", "includeSharedKey", list_name)
    if [child.tag for child in call] != [f"{{{SERVICE}}}{name}" for name in expected]:
        raise SchemaError(f"Expected {', '.join(expected)}")
    passphrase, shared_key, entries = call
    if any(e.tag != entry_name or set(e.attrib) != set(attributes) for e in entries):
        raise SchemaError(f"Expected {entry_name} with {', '.join(attributes)}")
    if {shared_key.text, *(e.get("UniqueKey") for e in entries)} - {"true", "false"}:
        raise SchemaError("Expected a boolean")
    header = envelope.find(f"{{{SOAP}}}Header/{{{SERVICE}}}GetKeysRequestHeader")
    login = {} if header is None else header.attrib
    return Request(
        user=login.get("UserID"),
        password=login.get("Pwd"),
        session_id=login.get("SessionID"),
        passphrase=passphrase.text or "",
        shared_key=shared_key.text == "true",
        ids=[entry.attrib[attributes[0]] for entry in entries],
        entries=[entry.attrib for entry in entries],
    )
