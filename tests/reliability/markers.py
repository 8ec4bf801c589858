"""A marker for every secret, and a search that sees through encodings."""

from base64 import b64encode, urlsafe_b64encode
from hashlib import sha256
import html
import json
from urllib.parse import quote, quote_plus

# Each begins with characters that get escaped, and ends with some that never do.
E3DC_PASSWORD = "e\"3<ü' &p-Jq4vTw9Kc"
RSCP_KEY = "r\"k<ö' &y-Hn6bRz2Md"
SMA_PASSWORD = 's"<Lp8gYu3Wf'
Q5_PASSPHRASE = "q\"5<ä' &p-Bt7mCx5Ns"
WIFI_PASSWORD = "w\"i<é' &f-Dk2hFy8Qa"
TLS_KEY = "t/l+s=\nk/-Gv9jPe4Zr"
SENSUS_PASSWORD = "g\"w<ß' &p-Ms3nKu6Eb"
SENSUS_PASSPHRASE = "g\"w<ñ' &f-Rc5qAw7Ty"


def _as_sma_sends_it(offset):
    return bytes((byte + offset) % 256 for byte in SMA_PASSWORD.encode())


SECRETS = {
    "e3dc": {"E3/DC password": E3DC_PASSWORD, "RSCP key": RSCP_KEY},
    "sma": {
        "SMA password": SMA_PASSWORD,
        "SMA password of a user's logon": _as_sma_sends_it(0x88),
        "SMA password of an installer's logon": _as_sma_sends_it(0xBB),
    },
    "flexscada": {
        "Q5 passphrase": Q5_PASSPHRASE,
        "Q5 key": sha256(f"{Q5_PASSPHRASE}FlexsQ5!".encode()).digest(),
        "Wi-Fi password": WIFI_PASSWORD,
        "TLS key": TLS_KEY,
    },
    "sensus": {
        "Sensus password": SENSUS_PASSWORD,
        "Sensus passphrase": SENSUS_PASSPHRASE,
    },
}
ALL_SECRETS = {
    name: secret for of_kind in SECRETS.values() for name, secret in of_kind.items()
}

_PIECE = 9


def _plain(data):
    """Drop case, spacing and backslashes, so that escapes may nest to any depth."""
    return data.translate(None, b" \t\r\n:\\").lower()


def _base64_forms(piece):
    """Yield the characters that depend on this piece alone, wherever it starts."""
    for before, skip in ((0, 0), (1, 2), (2, 3)):
        whole = 8 * (before + len(piece)) // 6
        for encode in (b64encode, urlsafe_b64encode):
            yield encode(bytes(before) + piece)[skip:whole].decode()


def _forms(piece):
    if isinstance(piece, str):
        yield from _forms(piece.encode())
        for text in (
            json.dumps(piece)[1:-1],
            json.dumps(piece, ensure_ascii=False)[1:-1],
            ascii(piece)[1:-1],
            html.escape(piece),
            html.escape(piece, quote=False),
        ):
            yield text.encode()
        return
    yield piece
    for text in (
        repr(piece)[2:-1],
        piece.hex(),
        *_base64_forms(piece),
        quote(piece),
        quote(piece, safe=""),
        quote_plus(piece),
        "".join(f"%{byte:02x}" for byte in piece),
        "".join(f"\\x{byte:02x}" for byte in piece),
        ",".join(map(str, piece)),
        ",".join(f"{byte:#04x}" for byte in piece),
    ):
        yield text.encode()


class Search:
    """Looks for both ends of each secret, so that a shortened one shows too."""

    def __init__(self, secrets):
        self._names = {
            _plain(form): name
            for name, secret in secrets.items()
            for piece in (secret[:_PIECE], secret[-_PIECE:])
            for form in _forms(piece)
        }

    def leaks(self, shown):
        """Return the secrets in bytes, text or an object, each with its context."""
        if not isinstance(shown, bytes):
            shown = str(shown).encode(errors="backslashreplace")
        shown = _plain(shown)
        return {
            name: shown[max(at - 200, 0) : at + 50]
            for form, name in self._names.items()
            if (at := shown.find(form)) >= 0
        }
