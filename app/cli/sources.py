"""From the paths on a command line to the files to send."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from annulus_client import AnnulusError
from app.cli.terminal import note

# Written by file managers. Any other name may hold an exhibit: only the bytes can tell.
_HOUSEKEEPING = re.compile(r"\.DS_Store|\._.*|Thumbs\.db|desktop\.ini", re.IGNORECASE)


def gather(paths: Iterable[Path], *, recursive: bool) -> list[Path]:
    """List each file once, in order. What cannot be read stays listed, to be reported in turn."""
    found: dict[str, Path] = {}
    for path in paths:
        for file in _walk(path, recursive) if os.path.isdir(path) else [path]:  # noqa: PTH112
            found.setdefault(os.path.realpath(file), file)
    if not found:
        raise AnnulusError("no_files", "There are no files in the folders given.")
    return list(found.values())


def common_folder(paths: Iterable[Path]) -> Path | None:
    """Return the folder from which files are named: the deepest that holds all that was given."""
    whole = (os.path.abspath(path) for path in paths)  # noqa: PTH100
    folders = [path if os.path.isdir(path) else Path(path).parent for path in whole]  # noqa: PTH112
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:  # They are on different drives.
        return None


def _walk(folder: Path, recursive: bool) -> Iterator[Path]:
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        yield folder
        return
    for entry in entries:
        path = folder / entry.name
        if not entry.is_dir():
            if _HOUSEKEEPING.fullmatch(entry.name):
                note(f"Skipped {path}: a file manager's own file.")
            else:
                yield path
        elif not recursive:
            note(f"Skipped the folder {path}. Add --recursive to include it.")
        elif entry.is_symlink():
            note(f"Skipped {path}: a link to a folder. Name it to include it.")
        else:
            yield from _walk(path, recursive)
