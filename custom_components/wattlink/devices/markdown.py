"""Keeps a user's or a device's text from being read as Markdown."""

import re
from typing import Final

_MARKUP: Final = re.compile(r"[\\`*_\[\]()<>#|~&!:@]")


def as_plain_text(text: str) -> str:
    """Escape text for a placeholder in a dialog or a repair issue."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
