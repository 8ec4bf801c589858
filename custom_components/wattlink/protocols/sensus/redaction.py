"""Makes a gateway's text safe to show, since it may quote the request."""

from base64 import b64encode
from collections.abc import Iterable, Iterator
from html.entities import codepoint2name
import re
from typing import Final

from .model import Account

MASK: Final = "***"
MAX_TEXT_LENGTH: Final = 500
_MAX_INPUT_LENGTH: Final = 4 * MAX_TEXT_LENGTH
_SHORTEST_TELLING_BASE64: Final = 4
_TELLING_START: Final = 8

# A quoted request may be cut off inside a secret, so all that follows goes too.
_QUOTED_FIELD: Final = re.compile(
    r"(Pwd\s?(?:=|%3D)|PassPhrase(?:>|&(?:amp;)*gt;|%3E)).*", re.IGNORECASE
)
# As long as a 128-bit key in hex: key material, or an encoded request.
_LONG_TOKEN: Final = re.compile(r"[A-Za-z0-9+/]{32,}=*")


class Redactor:
    """Removes an account's secrets from text, however they are spelled."""

    def __init__(self, account: Account, public: Iterable[str] = ()) -> None:
        """Text that is exactly the user name or a `public` value is left alone."""
        self._public = {account.username, *public}
        secrets = {account.password.strip(), account.passphrase.strip()} - {""}
        self._patterns = [
            re.compile("|".join(_spellings(secret)), re.IGNORECASE)
            for secret in secrets
        ]
        self._longest_secret = max(map(len, secrets), default=0)

    def holds_secret(self, text: str) -> bool:
        """Tell whether a short text spells out a secret."""
        return any(pattern.search(text) for pattern in self._patterns)

    def clean(self, text: str) -> str:
        """Return one line of limited length that holds no secret."""
        if text in self._public:
            return text
        # Look beyond the cut, so that a secret which straddles it is found.
        window = text[: _MAX_INPUT_LENGTH + 16 * self._longest_secret]
        shown = list(window[:_MAX_INPUT_LENGTH])
        # Both are sought in the same text, as one secret may overlap the other.
        for pattern in self._patterns:
            for match in pattern.finditer(window):
                for index in range(match.start(), min(match.end(), len(shown))):
                    shown[index] = "" if index > match.start() else MASK
        line = "".join(c if c.isprintable() else " " for c in shown)
        line = _QUOTED_FIELD.sub(rf"\1{MASK}", " ".join(line.split()))
        return _LONG_TOKEN.sub(_mask_unless_words, line)[:MAX_TEXT_LENGTH]


def _mask_unless_words(token: re.Match[str]) -> str:
    return MASK if re.search(r"\d", token[0]) else token[0]


def _spellings(secret: str) -> Iterator[str]:
    """Yield patterns for the secret escaped in any mixture, in hex and in base64."""
    # Parsers fold white space and escapes double backslashes: a run has any length.
    steps = [
        f"(?:{_escapes(run[0])})" + ("+" if run.isspace() or run[0] == "\\" else "")
        for run in re.findall(r"\s+|\\+|.", secret)
    ]
    yield "".join(steps)
    # A server may shorten what it quotes.
    start, rest = steps[:_TELLING_START], steps[_TELLING_START:]
    yield "".join(start) + "".join(f"(?:{step})?" for step in rest)
    raw = secret.encode(errors="replace")
    yield raw.hex()
    for offset in range(3):
        # Only the characters that do not depend on the neighbouring bytes.
        first, last = (offset * 4 + 2) // 3, (offset + len(raw)) * 4 // 3
        core = b64encode(bytes(offset) + raw).decode()[first:last]
        if len(core) >= _SHORTEST_TELLING_BASE64:
            yield f"(?-i:{re.escape(core)})"


def _escapes(character: str) -> str:
    """Match a character as it is, and as XML, URLs and Java write it."""
    code, raw = ord(character), character.encode(errors="replace")
    name = "apos" if character == "'" else codepoint2name.get(code)
    references = [f"#0*{code}", f"#x0*{code:x}", *([name] if name else [])]
    utf16 = character.encode("utf-16-be", errors="replace").hex(" ", 2)
    forms = [
        f"&(?:amp;)*(?:{'|'.join(references)});",
        "".join(f"%{byte:02x}" for byte in raw),
        "".join(rf"\\u{unit}" for unit in utf16.split()),
    ]
    if character.isspace():
        forms += [r"[\s+]", r"\\[tn]"]
    elif not character.isascii():
        # Also as a server with the wrong character set mangles it.
        forms += [character, re.escape(raw.decode("latin-1")), r"[?\ufffd]{1,4}"]
    elif character in "\"'/":
        forms.append(rf"\\?{character}")
    else:
        forms.append(re.escape(character))
    return "|".join(forms)
