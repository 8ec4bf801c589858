"""Literal replies, a server that plays them back, and a private CA."""

import asyncio
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from ipaddress import ip_address
import re
import ssl
from types import SimpleNamespace

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from custom_components.wattlink.protocols.sensus.model import Account, KeyRequest
from custom_components.wattlink.protocols.sensus.reply import ReplyReader

PASSWORD = "Qx7<pw&\"märk'er>"
PASSPHRASE = "Zk9 phrase&<mark>er"
ACCOUNT = Account(username="fieldops", password=PASSWORD, passphrase=PASSPHRASE)

XML = "text/xml;charset=utf-8"
BOUNDARY = b"----=_Part_41_977001.1930000000123"
MULTIPART = f'Multipart/Related; boundary="{BOUNDARY.decode()}"; type="text/xml"'
# Every byte, each kind of line end, and a line that looks like a delimiter.
KEY_BYTES = bytes(range(256)) + b"\r\n--\r\n--" + BOUNDARY + b"x\n\r\r\n"
KEY_HEADERS = b"Content-Type: text/plain\r\nContent-ID: FlexnetKeyResponse"


def envelope(body):
    return (
        b'<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/">\n'
        b"<e:Header/><e:Body>\n" + body + b"\n</e:Body></e:Envelope>"
    )


def success(errors=b"", user=b"fieldops"):
    return envelope(
        b'<k:GetKeysResponse xmlns:k="http://www.sensus.com/keymanagementws/v1">'
        b"<k:AuditInformation><GeneratedBy>" + user + b"</GeneratedBy>"
        b"<TimeGenerated>2031-03-04T09:15:00.250+01:00</TimeGenerated>"
        b"</k:AuditInformation><k:ErrorMessages>" + errors + b"</k:ErrorMessages>"
        b"</k:GetKeysResponse>"
    )


def fault(reason, detail=b"", code=b"Server"):
    return envelope(
        b"<e:Fault><faultcode>e:" + code + b"</faultcode>"
        b'<faultstring xml:lang="en">'
        + reason
        + b"</faultstring>"
        + detail
        + b"</e:Fault>"
    )


def parts(*headers_and_contents):
    delimiter = b"--" + BOUNDARY
    pieces = (
        delimiter + b"\r\n" + headers + b"\r\n\r\n" + content + b"\r\n"
        for headers, content in headers_and_contents
    )
    return b"".join(pieces) + delimiter + b"--"


def with_file(content=KEY_BYTES, headers=KEY_HEADERS, root=None):
    return parts(
        (b"Content-Type: text/xml; charset=utf-8", root or success()),
        (headers, content),
    )


def read(body, content_type=MULTIPART, status=200):
    reader = ReplyReader(ACCOUNT, KeyRequest(ids=("0071", "0072")), "S-1")
    return reader.read(status, content_type, body)


def http(body, content_type=MULTIPART, status=200, headers=""):
    return (
        f"HTTP/1.1 {status} \r\nContent-Type: {content_type}\r\n{headers}"
        f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n"
    ).encode() + body


@asynccontextmanager
async def playing(*replies):
    """Answer each request with the next raw reply, and keep the requests."""
    script = SimpleNamespace(requests=[], replies=list(replies))

    async def answer(reader, writer):
        with suppress(OSError):
            head = await reader.readuntil(b"\r\n\r\n")
            length = re.search(rb"Content-Length: (\d+)", head)
            body = await reader.readexactly(int(length[1]) if length else 0)
            script.requests.append((head, body))
            writer.write(script.replies.pop(0))
            await writer.drain()
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        script.url = f"http://127.0.0.1:{port}/keymanagementws"
        yield script


def private_ca(folder, address="127.0.0.1", last_year=2999):
    """Return a new CA's certificate as PEM, and a server context that it vouches for.

    Like many a company's own, these certificates have no key identifiers.
    """
    ca_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    ca_name = x509.Name.from_rfc4514_string("CN=Test utility CA")

    def certificate(name, subject_key, extension, year):
        return (
            x509.CertificateBuilder(
                ca_name,
                name,
                subject_key.public_key(),
                x509.random_serial_number(),
                datetime(2001, 1, 1, tzinfo=UTC),
                datetime(year, 1, 1, tzinfo=UTC),
            )
            .add_extension(extension, critical=False)
            .sign(ca_key, hashes.SHA256())
            .public_bytes(serialization.Encoding.PEM)
        )

    ca = certificate(ca_name, ca_key, x509.BasicConstraints(True, None), 2999)
    names = x509.SubjectAlternativeName([x509.IPAddress(ip_address(address))])
    chain = folder / "server.pem"
    chain.write_bytes(
        certificate(x509.Name.from_rfc4514_string("CN=gateway"), key, names, last_year)
        + key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(chain)
    return ca.decode(), context
