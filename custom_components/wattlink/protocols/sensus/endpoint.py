"""Where a gateway is and whose certificates prove it."""

from base64 import b64decode
from ipaddress import ip_address
import re
import ssl
from typing import Final

from yarl import URL

from .errors import InsecureUrlError, InvalidCaError, InvalidUrlError

_SERVICE_PATH: Final = "/keymanagementws"
_HOST: Final = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?")
_CERTIFICATE: Final = re.compile(
    r"-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----"
)


def parse_url(text: str) -> str:
    """Turn a host name or a pasted URL into the URL of the service."""
    text = text.strip()
    try:
        url = URL(text if "://" in text else f"https://{text}")
    except ValueError:
        raise InvalidUrlError("not a URL") from None
    host = url.raw_host or ""
    try:
        loopback = ip_address(host).is_loopback
    except ValueError:
        if not _HOST.fullmatch(host):
            raise InvalidUrlError("not a host") from None
        loopback = host == "localhost"
    if url.scheme not in ("http", "https") or url.port == 0:
        raise InvalidUrlError("not a web address")
    if url.raw_user is not None or url.raw_password is not None:
        raise InvalidUrlError("credentials do not belong in the URL")
    if url.scheme == "http" and not loopback:
        raise InsecureUrlError("plain HTTP is only for loopback")
    path = url.raw_path.rstrip("/")
    if path.lower() in ("", _SERVICE_PATH):
        path = _SERVICE_PATH
    return str(url.with_path(path, encoded=True))


def parse_ca(text: str) -> str:
    """Pick the certificates out of pasted PEM text, and drop all else.

    A private key that was pasted along with them is thus never stored.
    """
    try:
        pem = "".join(
            ssl.DER_cert_to_PEM_cert(b64decode(block))
            for block in _CERTIFICATE.findall(text)
        )
        trusting(pem)
    except ValueError, ssl.SSLError:
        raise InvalidCaError("no certificate in PEM form") from None
    return pem


def trusting(ca: str) -> ssl.SSLContext:
    """Return a verifying context that trusts these certificates alone."""
    # Not `create_default_context`: its strict mode rejects the many private CAs
    # whose certificates lack an extension that public ones must have.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.load_verify_locations(cadata=ca)
    return context
