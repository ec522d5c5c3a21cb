"""Tell a container's kind from its first bytes."""

import re
from typing import Literal

Kind = Literal["zip", "tar", "mbox", "pdf", "email"]
HEAD_BYTES = 4096
# These are read piece by piece, so they may be far larger than any other file.
ARCHIVES = ("zip", "tar", "mbox")

_HEADERS = rb"(?:[!-9;-~]+:.*\n(?:[ \t].*\n)*+)"
_MAIL_HEADERS = rb"(?i:from|received|return-path|delivered-to|mime-version|message-id):"
_SIGNATURES: dict[Kind, bytes] = {
    "tar": rb"(?s:.{257})ustar[\0 ]|\x1f\x8b\x08|BZh[1-9]1AY&SY|\xfd7zXZ\0",
    "zip": rb"PK\x03\x04",
    "pdf": rb"(?:\xef\xbb\xbf)?\s*%PDF-",
    "mbox": rb"From .*\n" + _HEADERS,
    "email": rb"(?:\xef\xbb\xbf)?" + _HEADERS + rb"*?" + _MAIL_HEADERS,
}


def kind_of(head: bytes) -> Kind | None:
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, head)), None)
