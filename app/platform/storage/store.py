"""The data folder. A file is whole and under its hash, or it is not in the store at all."""

import errno
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import tenacity

from app.platform.problems import Problem
from app.platform.settings import MEGABYTE

# Windows refuses to replace or delete a file that any process has open, which is never for long.
_once_it_is_closed = tenacity.retry(
    retry=tenacity.retry_if_exception_type(PermissionError),
    wait=tenacity.wait_fixed(0.1),
    stop=tenacity.stop_after_delay(3),
    reraise=True,
)


class FileStore:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.stored = root / "files"
        self.incoming = root / "incoming"
        self.scratch = root / "scratch"

    def prepare(self) -> None:
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        for folder in (self.stored, self.incoming, self.scratch):
            folder.mkdir(exist_ok=True)

    def path(self, sha256: str) -> Path:
        return self.stored / sha256[:2] / sha256

    def hashes(self) -> Iterator[str]:
        return (path.name for path in self.stored.glob("*/*"))

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.root).free

    def require_room(self, size: int, reserve_mb: int) -> None:
        """The reserve lets accepted jobs still store their results."""
        if self.free_bytes() - size < reserve_mb * MEGABYTE:
            raise storage_full()

    def new_upload_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.incoming))

    def keep(self, uploads: Mapping[str, Path], on_step: Callable[[], None]) -> None:
        """Move complete uploads, already flushed to disk, into the store under their hashes."""
        changed = set()
        for sha256, upload in uploads.items():
            target = self.path(sha256)
            if not target.parent.is_dir():
                target.parent.mkdir(exist_ok=True)
                changed.add(self.stored)
            _put(upload, target)
            changed.add(target.parent)
            on_step()
        for folder in changed:
            _flush_folder(folder)
            on_step()

    def verified(self, sha256: str, filename: str) -> Path:
        """Return a stored file's path, once its bytes are shown to be those that were uploaded."""
        path = self.path(sha256)
        remedy = "Restore it from a backup or upload it again, and run `annulus verify`."
        try:
            found = _sha256(path)
        except FileNotFoundError:
            detail = f"The stored copy ({sha256}) is missing."
            raise Problem.with_file(filename, "stored_file_missing", detail, remedy) from None
        if found != sha256:
            detail = f"The stored copy no longer has the SHA-256 {sha256}."
            raise Problem.with_file(filename, "stored_file_corrupt", detail, remedy)
        return path

    def erase(self, sha256: str) -> None:
        with suppress(FileNotFoundError):
            _once_it_is_closed(self.path(sha256).unlink)()
            _flush_folder(self.path(sha256).parent)

    def scratch_for(self, job_id: str) -> Path:
        folder = self.scratch / job_id
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def clear_scratch(self, job_id: str) -> None:
        shutil.rmtree(self.scratch / job_id, ignore_errors=True)

    def clear_abandoned_uploads(self, idle_s: float) -> None:
        """Remove what an API process left behind when it was killed during an upload."""
        for folder in self.incoming.glob("*"):
            with suppress(FileNotFoundError):
                touched = max(path.stat().st_mtime for path in (folder, *folder.glob("*")))
                if time.time() - touched > idle_s:
                    shutil.rmtree(folder, ignore_errors=True)


def is_out_of_space(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def storage_full() -> Problem:
    return Problem(
        "storage_full",
        "The service has no disk space left for this.",
        "Ask its administrator to free some, then send the request again.",
        retry_after_s=60,
    )


@_once_it_is_closed
def _put(upload: Path, target: Path) -> None:
    """Replacing repairs a damaged copy. A sound one that cannot be replaced does as well."""
    try:
        upload.replace(target)
    except PermissionError:
        if not (target.exists() and _sha256(target) == target.name):
            raise


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _flush_folder(folder: Path) -> None:
    """Make a rename survive a power cut. Windows cannot open folders, and has no need to."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
