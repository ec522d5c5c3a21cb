"""A copy of an embedded store, taken while it is in use."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from app.platform.database import SQLITE_FILE
from app.platform.storage.store import FileStore


def back_up(store: FileStore, target: Path) -> None:
    """Make ``target`` a data folder of its own.

    The database goes first. Files never change and arrive before their rows, so whatever the copy
    of the database names is then on disk to be copied.
    """
    target.mkdir(mode=0o700, parents=True, exist_ok=True)
    unfinished = target / f"{SQLITE_FILE}.partial"
    with (
        closing(sqlite3.connect(store.root / SQLITE_FILE)) as source,
        closing(sqlite3.connect(unfinished)) as copy,
    ):
        source.backup(copy)
    shutil.copytree(store.stored, FileStore(target).stored)
    unfinished.rename(target / SQLITE_FILE)  # Last, so that half a backup never passes for one.
