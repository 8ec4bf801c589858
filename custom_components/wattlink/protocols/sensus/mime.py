"""Splits a reply into its MIME parts without changing a byte of their content.

The `email` package reads the headers only: it treats a body as lines of text.
"""

from base64 import b64decode
from dataclasses import dataclass, field
from email.message import Message
from email.parser import HeaderParser
from email.utils import collapse_rfc2231_value
from itertools import islice, pairwise
import quopri
import re
from typing import Final

from .errors import MalformedReplyError

MAX_PARTS: Final = 16
MAX_HEADER_BYTES: Final = 4096

_END_OF_HEADERS: Final = re.compile(rb"(?:\A|\n)\r?\n|\n\Z|\A\Z")


@dataclass(frozen=True, kw_only=True)
class Part:
    """A body with its transfer encoding undone."""

    content: bytes = field(repr=False)
    content_id: str = ""
    charset: str | None = None
    file_name: str | None = None


def split_reply(content_type: str, body: bytes) -> tuple[Part, list[Part]]:
    """Return the part that holds the envelope, and the others."""
    headers = _read_headers(f"Content-Type: {content_type}")
    if headers.get_content_maintype() != "multipart":
        return Part(content=body, charset=_parameter(headers, "charset")), []
    if not (boundary := _parameter(headers, "boundary")) or not boundary.isascii():
        raise MalformedReplyError("multipart without a boundary")
    parts = [_read_part(raw) for raw in _cut(body, boundary.encode())]
    start = _bare_id(_parameter(headers, "start") or "")
    root = next((part for part in parts if start and part.content_id == start), None)
    root = root or parts[0]
    return root, [part for part in parts if part is not root]


def _cut(body: bytes, boundary: bytes) -> list[bytes]:
    delimiter = rb"--" + re.escape(boundary)
    if not (first := re.search(rb"(?m)^" + delimiter + rb"[ \t]*(\r?\n)", body)):
        raise MalformedReplyError("multipart without parts")
    # The first delimiter shows which line end is the sender's, and so not content.
    eol = first[1]
    following = re.compile(
        eol + delimiter + rb"(?:(--)(?=\s|\Z)|[ \t]*" + eol + rb")"
    ).finditer(body, first.end())
    parts = []
    for opening, closing in pairwise([first, *islice(following, MAX_PARTS)]):
        parts.append(body[opening.end() : closing.start()])
        if closing[1]:
            return parts
    raise MalformedReplyError("multipart cut short, or with too many parts")


def _read_part(raw: bytes) -> Part:
    end = _END_OF_HEADERS.search(raw, 0, MAX_HEADER_BYTES + 1)
    if end is None or end.end() > MAX_HEADER_BYTES:
        raise MalformedReplyError("a part's headers do not end")
    headers = _read_headers(raw[: end.start()].decode("latin-1"))
    return Part(
        content=_decode(raw[end.end() :], headers.get("Content-Transfer-Encoding", "")),
        content_id=_bare_id(headers.get("Content-ID", "")),
        charset=_parameter(headers, "charset"),
        file_name=_parameter(headers, "filename", "Content-Disposition")
        or _parameter(headers, "name"),
    )


def _read_headers(text: str) -> Message:
    if len(text) > MAX_HEADER_BYTES:
        raise MalformedReplyError("the headers are too long")
    # `email` trips over anything but ASCII, and nothing that we use has more.
    return HeaderParser().parsestr(text.encode("ascii", "replace").decode())


def _parameter(headers: Message, name: str, header: str = "Content-Type") -> str | None:
    try:
        value = headers.get_param(name, header=header)
        return None if value is None else collapse_rfc2231_value(value)
    except TypeError, ValueError:  # How `email` meets broken RFC 2231 parameters.
        return None


def _bare_id(content_id: str) -> str:
    return content_id.strip().strip("<>").lower()


def _decode(content: bytes, encoding: str) -> bytes:
    match encoding.strip().lower():
        case "" | "binary" | "8bit" | "7bit":
            return content
        case "quoted-printable":
            return quopri.decodestring(content)
        case "base64":
            try:
                return b64decode(content.translate(None, b" \t\r\n"), validate=True)
            except ValueError:
                raise MalformedReplyError("a part is not valid base64") from None
    raise MalformedReplyError("a part has an unknown transfer encoding")
