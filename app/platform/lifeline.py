"""The pipe on which a child process hears from its parent: the same on every platform.

Windows has no signal that asks a process to stop. There, ``terminate()`` kills it outright.
"""

import os
import threading
from collections.abc import Callable

RING, STOP = b".", b"q"


def listen(on_bytes: Callable[[bytes], None], on_closed: Callable[[], None]) -> None:
    """Read standard input in the background. It closes however the parent ends.

    The pipe is moved to a private descriptor first. On Windows, loading NumPy or SciPy inspects
    standard input, and hangs for as long as another thread is blocked reading it.
    """
    pipe = os.dup(0)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)

    def read() -> None:
        while heard := os.read(pipe, 4096):
            on_bytes(heard)
        on_closed()

    threading.Thread(target=read, daemon=True).start()
