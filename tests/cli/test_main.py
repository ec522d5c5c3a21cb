import subprocess
import sys

from app import __version__
from tests.support.pictures import CHECKOUT


def test_the_version_comes_without_loading_anything_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "app.cli", "--version"],
        cwd=CHECKOUT,
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.stdout == f"annulus {__version__}\n"
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "fastapi", "sqlalchemy", "httpx", "matplotlib"}
