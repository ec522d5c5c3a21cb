"""Run docs/integration.md from top to bottom, and hold each example to the output it shows."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from app.cli.demo.photos import write_photos
from tests.support import pictures

END = "--- end of example ---"


def examples():
    """Return (shell commands, expected output) for each code block."""
    page = (pictures.CHECKOUT / "docs" / "integration.md").read_text(encoding="utf-8")
    found = []
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if language == "text":
            found[-1][1] = code.strip()
        else:
            as_shell = {"sh": code, "python": shlex.join([sys.executable, "-c", code])}
            found.append([as_shell[language], ""])
    return found


@pytest.mark.skipif(not all(map(shutil.which, ["bash", "curl", "jq"])), reason="needs curl and jq")
def test_every_example_prints_what_the_page_shows(start_service, tmp_path):
    service = start_service()
    write_photos(tmp_path / "photos", pictures.SHAPE)
    commands, expected = zip(*examples(), strict=True)
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", f"\necho '{END}'\n".join(commands)],
        cwd=tmp_path,
        env=service.environment(url=service.url) | {"no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert tuple(output.strip() for output in done.stdout.split(END)) == expected
    assert len(list(tmp_path.glob("*.pdf"))) == 3
