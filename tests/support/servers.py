"""Throwaway Postgres, PgBouncer, Redis and nginx servers on loopback."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import redis

from tests.support.processes import Process, Unavailable, free_port, program


def postgres_program(name):
    """Debian keeps the server's programs off the PATH."""
    installed = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(installed, key=lambda path: float(path.parts[-3]), default=None)
    if initdb := shutil.which("initdb") or newest:
        return Path(initdb).resolve().with_name(name)
    raise Unavailable("the Postgres server (initdb) is not installed")


def certificate(folder, name, address="127.0.0.1"):
    """Return the paths of a new self-signed certificate and of its key."""
    paths = folder / f"{name}.crt", folder / f"{name}.key"
    kind = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    subject = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{address}"]
    command = [program("openssl"), "req", *kind, *subject, "-out", paths[0], "-keyout", paths[1]]
    subprocess.run(command, check=True, capture_output=True)
    return paths


def _without_root(folder):
    """Return the options of a process that works in this folder, and refuses to run as root."""
    if os.geteuid():
        return {"cwd": folder}
    owner = pwd.getpwnam("nobody")
    os.chown(folder, owner.pw_uid, owner.pw_gid)
    return {"cwd": folder, "user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []}


class _Server:
    """A subclass sets ``process``."""

    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix=f"annulus-{type(self).__name__.lower()}-"))

    def start(self):
        self.process.start().wait_until(self._answers, type(self).__name__)
        return self

    def crash(self):
        self.process.kill()

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        if self.process.running:
            self.crash()
        shutil.rmtree(self.folder)


class Postgres(_Server):
    def __init__(self):
        initdb = postgres_program("initdb")
        super().__init__()
        options = _without_root(self.folder)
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

    def new_database(self, encoding="UTF8"):
        """Return the URL of an empty database."""
        name = f"annulus_{secrets.token_hex(4)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}'")
        return self.url(name)

    def crash(self):
        """Stop with no checkpoint, so that the next start has to recover."""
        self.process.stop(signal.SIGQUIT)

    def _answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True


class PgBouncer(_Server):
    """In transaction mode, handing each transaction another of its connections to Postgres."""

    def __init__(self, postgres):
        command = [program("pgbouncer"), "pgbouncer.ini"]
        super().__init__()
        self._postgres = postgres
        (self.folder / "users.txt").write_text('"annulus" ""\n')
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = trust\nauth_file = users.txt\n"
            "pool_mode = transaction\nserver_round_robin = 1\n"
        )
        self.process = Process(command, self.folder / "log", **_without_root(self.folder))

    def new_database(self):
        return self._postgres.new_database().replace(f":{self._postgres.port}/", f":{self.port}/")


class Redis(_Server):
    """It keeps nothing on disk, so every restart is an empty one."""

    def __init__(self, *options, tls=None):
        """``tls`` is a certificate and its key."""
        command = [program("redis-server"), "--bind", "127.0.0.1", "--save", "", *options]
        super().__init__()
        self.url = f"{'rediss' if tls else 'redis'}://127.0.0.1:{self.port}/0"
        if tls:
            command += ["--tls-cert-file", tls[0], "--tls-key-file", tls[1]]
            command += ["--tls-auth-clients", "no", "--tls-port", self.port]
        command += ["--port", 0 if tls else self.port]
        self.process = Process(command, self.folder / "redis.log", cwd=self.folder)

    def client(self):
        return redis.Redis.from_url(self.url)


class Nginx(_Server):
    """``site`` is given the port, and returns a ``server`` block."""

    def __init__(self, site):
        nginx = program("nginx")
        super().__init__()
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        temporary = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (self.folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
            f"http {{ access_log off; {temporary}\n{site(self.port)}\n}}"
        )
        command = [nginx, "-p", self.folder, "-c", "nginx.conf"]
        self.process = Process(command, self.folder / "nginx.log")
