"""What pip installs must work with no checkout in sight.

Each environment borrows the dependencies of the one that runs the tests, so nothing is downloaded.
"""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import httpx
import pytest

from tests.support.pictures import CHECKOUT
from tests.support.processes import Process, free_port

OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
CLEAN = {k: v for k, v in os.environ.items() if not k.startswith(("ANNULUS_", "PYTHONPATH"))}


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, env=CLEAN, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, source):
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    # A folder named in a .pth file does not have its own read, so an editable install stays out.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = folder / "bin" / "python"
    run(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", source, cwd=folder)
    assert run(python, "-c", "import app; print(app.__file__)", cwd=folder).startswith(str(folder))
    return folder


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    dist = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", dist, CHECKOUT)
    return install(tmp_path_factory.mktemp("wheel"), next(dist.glob("*.whl")))


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    if not (CHECKOUT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return install(tmp_path_factory.mktemp("git"), f"git+{CHECKOUT.as_uri()}")


@pytest.mark.parametrize("source", ["from_wheel", "from_git"])
def test_serve_migrates_a_new_store_and_shows_the_console(request, tmp_path, source):
    annulus, port = request.getfixturevalue(source) / "bin" / "annulus", free_port()
    command = [annulus, "serve", "--port", port, "--workers", 0]
    environment = CLEAN | {"ANNULUS_ADMIN_KEY": "key-for-this-test-alone"}
    server = Process(command, tmp_path / "log", cwd=tmp_path, env=environment).start()
    headers = {"Authorization": f"Bearer {environment['ANNULUS_ADMIN_KEY']}"}
    options = {"headers": headers, "timeout": 60, "trust_env": False, "follow_redirects": True}
    try:
        server.wait_until(lambda: f":{port}" in server.output(), "the address")
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", **options) as http:
            assert http.post("/v1/cameras", json={"label": "A"}).status_code == 201
            assert "<title>" in http.get("/").raise_for_status().text
    finally:
        server.kill()


def test_the_wheel_holds_every_data_file(from_wheel):
    (packages,) = from_wheel.glob("lib/*/site-packages")
    sources = [
        path.relative_to(CHECKOUT)
        for folder in ("app", "migrations", "workers")
        for path in (CHECKOUT / folder).rglob("[!.]*.*")
        if "__pycache__" not in path.parts
    ]
    assert Path("app/features/reports/report.typ") in sources
    assert [path for path in sources if not (packages / path).exists()] == []


def test_the_demo_runs(from_wheel, tmp_path):
    """Once is enough: a new install compiles every kernel, and git builds the same wheel."""
    shown = run(from_wheel / "bin" / "annulus", "demo", cwd=tmp_path).lower()
    assert "no match" in shown and "match" in shown.replace("no match", "")
