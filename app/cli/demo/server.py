"""A throwaway embedded service."""

import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from annulus_client import AnnulusError
from app.cli.terminal import err

# The first start on a machine compiles the kernels.
_START_SECONDS = 600
_STOP_SECONDS = 30


@contextmanager
def temporary_service(folder: Path) -> Iterator[tuple[str, str]]:
    """Run ``annulus serve`` in ``folder`` on a free loopback port. Yield its URL and admin key."""
    port, key = _free_port(), secrets.token_urlsafe(32)
    # A lab's own settings would point the demo at its real database.
    environment = {
        name: value for name, value in os.environ.items() if not name.upper().startswith("ANNULUS_")
    }
    options = ["--port", str(port), "--data-dir", "data", "--until-stdin-closes"]
    log = folder / "service.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "app.cli", "serve", *options],
            cwd=folder,
            env={**environment, "ANNULUS_ADMIN_KEY": key},
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
        )
    try:
        url = f"http://127.0.0.1:{port}"
        with err.status("Starting"):
            ready = _becomes_ready(url, process)
        if not ready:
            raise AnnulusError("not_started", "The service did not start.")
        yield url, key
    except AnnulusError as error:
        # The log is about to go with its folder.
        tail = log.read_text(errors="replace").splitlines()[-15:]
        detail = "\n".join([error.detail, "The service's log ends:", *tail])
        raise AnnulusError(error.code, detail) from error
    finally:
        assert process.stdin
        process.stdin.close()
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def _becomes_ready(url: str, process: subprocess.Popen[bytes]) -> bool:
    deadline = time.monotonic() + _START_SECONDS
    with httpx.Client(trust_env=False) as http:
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if http.get(f"{url}/readyz").is_success:
                    return True
            time.sleep(0.2)
    return False
