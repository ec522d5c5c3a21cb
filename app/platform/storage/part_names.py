"""The field's name and the file's name in a part's Content-Disposition, however they are spelt."""

import re
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header
from urllib.parse import unquote_to_bytes

from python_multipart.multipart import parse_options_header

# A quoted value is matched as well, so that nothing inside one can pass for a parameter.
_EXTENDED = re.compile(rb'"(?:\\.|[^"\\])*"|;\s*filename\*\s*=\s*"?([^;"]*)"?', re.IGNORECASE)
_ENCODED_WORDS = re.compile(rb"(?:=\?[\w-]+\?[BQ]\?[!->@-~]+\?=\s*)+", re.IGNORECASE)


def part_names(disposition: bytes) -> tuple[str, str | None]:
    """Return the field's name, and the file's if there is one.

    .NET and PowerShell send a name beyond ASCII as RFC 2047 words, as RFC 8187's ``filename*``, or
    as both. A name that does not decode is kept as it was sent.
    """
    extended = next((found[1] for found in _EXTENDED.finditer(disposition) if found[1]), None)
    others = _EXTENDED.sub(lambda found: found[0] if found[1] is None else b"", disposition)
    options = parse_options_header(others)[1]
    field, plain = _as_text(options.get(b"name", b"")), options.get(b"filename")
    if extended:
        with suppress(LookupError, ValueError):
            charset, _language, escaped = extended.strip().split(b"'", 2)
            if escaped:
                return field, _decoded(unquote_to_bytes(escaped), charset.decode())
    if (sent := extended if plain is None else plain) is None:
        return field, None
    if _ENCODED_WORDS.fullmatch(sent):
        with suppress(HeaderParseError, LookupError, ValueError):
            words = decode_header(sent.decode())
            return field, "".join(_decoded(raw, charset or "ascii") for raw, charset in words)
    # Browsers and curl escape exactly these three, and nothing else.
    return field, _as_text(sent).replace("%22", '"').replace("%0D", "\r").replace("%0A", "\n")


def _decoded(raw: bytes, charset: str) -> str:
    return _as_text(raw.decode(charset).encode())


def _as_text(raw: bytes) -> str:
    """Decode a name. Bytes that are not UTF-8, and NUL, are spelt out as escapes, never lost."""
    return raw.decode(errors="backslashreplace").replace("\0", "\\x00")
