"""What is asked of a gateway and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final

DEFAULT_SERVICE_TYPE: Final = "Electric"


@dataclass(frozen=True, kw_only=True)
class Account:
    """A login, and the passphrase with which the gateway encrypts its files."""

    username: str
    password: str = field(repr=False)
    passphrase: str = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class MeterScope:
    """A meter id is unique only within a customer and a service type."""

    customer_id: str
    service_type: str = DEFAULT_SERVICE_TYPE


@dataclass(frozen=True, kw_only=True)
class KeyRequest:
    """The keys to export."""

    ids: tuple[str, ...]
    meters: MeterScope | None = None
    """Given for meter ids, None for FlexNet ids."""
    unique_keys: bool = True
    shared_key: bool = False


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What identifies a request in the gateway's audit log."""

    session_id: str
    generated_by: str | None
    time_generated: str | None


@dataclass(frozen=True, kw_only=True)
class ErrorObject:
    """An error that did not fail the whole request."""

    id: str | None
    """The requested id that it concerns, if it names one."""
    message: str
    details: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Attachment:
    """A key file, still encrypted."""

    content: bytes = field(repr=False)
    name: str | None
    """The gateway's name for it, if it sent one that is safe on a disk."""


@dataclass(frozen=True, kw_only=True)
class KeyReply:
    """The answer to a request that the gateway carried out."""

    audit: Audit
    errors: tuple[ErrorObject, ...]
    attachments: tuple[Attachment, ...]
