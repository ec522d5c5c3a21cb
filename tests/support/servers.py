"""Throwaway Postgres and Redis servers on loopback."""

import os
import pwd
import secrets
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg
import redis

from tests.support.processes import Process, Unavailable, free_port, wait_until


def postgres_program(name):
    """Debian keeps the server's programs off the PATH."""
    installed = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(installed, key=lambda path: float(path.parts[-3]), default=None)
    if initdb := shutil.which("initdb") or newest:
        return Path(initdb).resolve().with_name(name)
    raise Unavailable("the Postgres server (initdb) is not installed")


class Postgres:
    def __init__(self):
        initdb = postgres_program("initdb")
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="annulus-postgres-"))
        options = {"cwd": self.folder}
        if os.geteuid() == 0:  # Postgres refuses to run as root.
            owner = pwd.getpwnam("nobody")
            os.chown(self.folder, owner.pw_uid, owner.pw_gid)
            options |= {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}
        data = self.folder / "data"
        settings = ["--auth=trust", "--username=annulus", "--encoding=UTF8", "--no-locale"]
        subprocess.run(
            [initdb, "--no-sync", *settings, data], check=True, capture_output=True, **options
        )
        listen = ["-h", "127.0.0.1", "-p", self.port, "-k", ""]
        command = [postgres_program("postgres"), "-D", data, *listen]
        self.process = Process(command, self.folder / "postgres.log", **options)

    def url(self, database="postgres"):
        return f"postgresql://annulus@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """Return the URL of an empty database."""
        name = f"annulus_{secrets.token_hex(4)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        self.process.start().wait_until(self._answers, "Postgres")
        return self

    def crash(self):
        """Stop with no checkpoint, so that the next start has to recover."""
        self.process.stop(signal.SIGQUIT)

    def _answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        if self.process.running:
            self.crash()
        shutil.rmtree(self.folder)


class Redis:
    """It keeps nothing on disk, so every restart is an empty one."""

    def __init__(self):
        if not shutil.which("redis-server"):
            raise Unavailable("redis-server is not installed")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.folder = Path(tempfile.mkdtemp(prefix="annulus-redis-"))
        command = ["redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", ""]
        self.process = Process(command, self.folder / "redis.log", cwd=self.folder)

    def client(self):
        return redis.Redis.from_url(self.url)

    def start(self):
        self.process.start()
        wait_until(self._answers, "Redis")
        return self

    def crash(self):
        self.process.kill()

    def _answers(self):
        try:
            with self.client() as client:
                return client.ping()
        except redis.ConnectionError:
            return False

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder)
