"""The API as a process."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

import uvicorn
from anyio.to_thread import current_default_thread_limiter

from app.api.application import create_app
from app.platform.runtime import Runtime


class Server(uvicorn.Server):
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        super().__init__(
            uvicorn.Config(
                create_app(runtime),
                lifespan="on",
                log_config=None,
                access_log=False,
                server_header=False,
                # Longer than a client's pool keeps a connection, so that the client closes first.
                timeout_keep_alive=75,
                timeout_graceful_shutdown=max(round(runtime.settings.shutdown_grace_s), 1),
            )
        )

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        self._runtime.database.while_queued = _ThreadPool().one_more
        await super().startup(sockets)

    def stop(self) -> None:
        # Event streams would otherwise hold the shutdown open for as long as their jobs run.
        self._runtime.stopping.set()
        self.should_exit = True

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.force_exit = self.should_exit
        self.stop()


class _ThreadPool:
    """The threads that routes run in. Writers that only wait must not take them all from reads."""

    def __init__(self) -> None:
        self._loop, self._limiter = asyncio.get_running_loop(), current_default_thread_limiter()

    @contextmanager
    def one_more(self) -> Iterator[None]:
        self._grow(1)
        try:
            yield
        finally:
            self._grow(-1)

    def _grow(self, threads: int) -> None:
        def grow() -> None:
            self._limiter.total_tokens += threads

        with suppress(RuntimeError):  # The server has stopped.
            self._loop.call_soon_threadsafe(grow)


def listen(host: str, port: int) -> socket.socket:
    """Take the port before anything else starts, so that a clash changes nothing."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server((host, port), family=family, backlog=2048)
    # Without this, each small answer waits 40 ms for the client's delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
