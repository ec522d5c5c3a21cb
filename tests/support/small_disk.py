"""An embedded service whose data folder is a disk of a few megabytes, which only it can see."""

import os
import shlex
import shutil
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.processes import Process, Unavailable, program
from tests.support.service import Service


@contextmanager
def on_a_small_disk(folder, megabytes, **settings):
    """Yield the service, and the path by which this process reaches its disk."""
    service = Service(folder, **settings)
    service.data_dir.mkdir()
    mount = shlex.join(["mount", "-t", "tmpfs", f"-osize={megabytes}m", "x", str(service.data_dir)])
    apart = [program("unshare"), "--user", "--map-root-user", "--mount", "sh", "-c"]
    holder = Process([*apart, f"{mount} && echo mounted && exec sleep 3600"], folder / "disk.txt")
    with ExitStack() as stack:
        stack.callback(holder.start().kill)
        try:
            holder.wait_until(lambda: "mounted" in holder.output(), "the disk")
        except RuntimeError as refusal:
            raise Unavailable(f"no disk can be mounted here: {refusal}") from refusal
        join = [f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"]
        service.api.command[:0] = [program("nsenter"), *join]
        stack.callback(service.api.kill)
        stack.enter_context(service.http)
        yield service.start(), Path(f"/proc/{holder.pid}/root{service.data_dir}")


@contextmanager
def filled(disk, leaving_bytes):
    ballast = disk / "ballast"
    with ballast.open("wb") as file:
        os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(disk).free - leaving_bytes)
    try:
        yield
    finally:
        ballast.unlink()
