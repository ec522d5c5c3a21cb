"""E-mail messages, and mailboxes of them."""

import codecs
import email
import io
import mailbox
from collections.abc import Iterator
from contextlib import closing, suppress
from email.errors import InvalidBase64PaddingDefect
from email.header import decode_header, make_header
from email.message import Message
from email.policy import compat32
from functools import partial
from pathlib import Path
from typing import IO, Any

from app.containers.entries import Entry, damaged, encrypted, refused
from app.containers.limits import MEGABYTE, Budget, OverLimit

# The parser keeps each line as an object, so a short line costs about this much all the same.
_BYTES_A_LINE = 48
_ENCRYPTED = ("multipart/encrypted", "application/pkcs7-mime", "application/x-pkcs7-mime")


def entries(path: Path, budget: Budget) -> Iterator[Entry]:
    """A message is parsed in memory, which is why it has a limit of its own."""
    _check_size(path, budget.limits.max_email_mb)

    def new_part(**options: Any) -> Message:
        budget.charge(files=1)
        return Message(**options)

    with path.open("rb") as file:
        file.seek(3 if file.read(3) == codecs.BOM_UTF8 else 0)
        message = email.message_from_binary_file(file, new_part, policy=compat32)
    for number, part in enumerate(message.walk(), 1):
        name = _name(part) or f"part-{number}"
        if part.get_content_type() in _ENCRYPTED and part.get_param("smime-type") != "signed-data":
            yield refused(name, encrypted())
        elif not part.is_multipart():
            attached = bool(_name(part)) or part.get_content_maintype() == "image"
            yield Entry(name, partial(_content, part, budget), structural=not attached)


def messages(path: Path, budget: Budget) -> Iterator[Entry]:
    _check_mailbox(path, budget)
    with closing(mailbox.mbox(path, create=False)) as box:
        for number, key in enumerate(box.iterkeys(), 1):
            content: Any = partial(box.get_file, key)
            yield Entry(f"message-{number}", content, structural=True)


def _check_size(path: Path, most_mb: int) -> None:
    size = path.stat().st_size
    if size <= most_mb * MEGABYTE:
        with path.open("rb") as file:
            pieces = iter(partial(file.read, MEGABYTE), b"")
            size = _BYTES_A_LINE * sum(max(p.count(b"\n"), p.count(b"\r")) for p in pieces)
    if size > most_mb * MEGABYTE:
        raise OverLimit(f"It is over the limit of {most_mb:,} MB for an e-mail.", "max_email_mb")


def _check_mailbox(path: Path, budget: Budget) -> None:
    """The library reads whole lines, and lists every message before it gives the first."""
    budget.charge(size=path.stat().st_size)
    with path.open("rb") as file:
        for piece in iter(partial(file.read, 16 * MEGABYTE), b""):
            budget.charge(files=piece.count(b"\nFrom "))
            if len(piece) == 16 * MEGABYTE and b"\n" not in piece:
                raise damaged("a line has no end")


def _content(part: Message, budget: Budget) -> IO[bytes]:
    known = len(part.defects)
    content: Any = part.get_payload(decode=True)
    # The parser skips what is not Base64, which would shift every later byte.
    if any(not isinstance(each, InvalidBase64PaddingDefect) for each in part.defects[known:]):
        raise damaged("its Base64 text is broken")
    budget.charge(size=len(content))
    return io.BytesIO(content)


def _name(part: Message) -> str:
    name = ""
    with suppress(Exception):  # A name that does not decode is kept as it was written.
        name = part.get_filename() or ""
        name = str(make_header(decode_header(name)))
    return name
