"""Child processes that a test can stop, kill and start again."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import suppress


class Unavailable(Exception):
    """This machine lacks something. Tests skip on it, except in CI."""


def program(name):
    """Servers are often in a folder that only root has on its PATH."""
    if path := shutil.which(name) or shutil.which(name, path="/usr/sbin"):
        return path
    raise Unavailable(f"{name} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, what, seconds=90):
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.03)
    return value


class Process:
    """A command in a process group of its own, with its output in a file."""

    def __init__(self, command, log, **options):
        self.command, self.log, self.options = [str(part) for part in command], log, options
        self.popen = None

    @property
    def pid(self):
        return self.popen.pid

    @property
    def running(self):
        return self.popen is not None and self.popen.poll() is None

    def output(self):
        return self.log.read_text(errors="replace")

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self.options,
            )
        return self

    def wait_until(self, condition, what, seconds=90):
        def met():
            if not self.running:
                raise RuntimeError(f"{self.command} exited:\n{self.output()[-4000:]}")
            return condition()

        return wait_until(met, what, seconds)

    def stop(self, how=signal.SIGTERM):
        """Ask it to end, as an init system would, and return its exit code."""
        self.popen.send_signal(how)
        return self.popen.wait(60)

    def kill(self):
        """kill -9 it, and all its children."""
        if self.running:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self.popen.wait()
