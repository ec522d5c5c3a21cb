import os
import re
import subprocess
import sys

import pytest

from annulus_client import AnnulusError, MatchResult
from app.cli.demo.photos import write_photos
from app.cli.demo.tour import check_verdicts
from tests.support import pictures


def test_the_demo_runs_apart_from_a_labs_own_service_and_leaves_nothing(tmp_path):
    lab = {"ANNULUS_DATA_DIR": str(tmp_path / "lab"), "ANNULUS_DATABASE_URL": "not for the demo"}
    done = subprocess.run(
        [sys.executable, "-m", "app.cli", "demo"],
        cwd=tmp_path,
        env=os.environ | lab | {"TMPDIR": str(tmp_path), "PYTHONPATH": str(pictures.CHECKOUT)},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    assert "simulated" in done.stdout.splitlines()[0]
    assert "\nMATCH  corrected.jpg" in done.stdout and "\nNO MATCH  stranger.jpg" in done.stdout
    assert float(re.search(r"is ([\d.]+) px from the true one", done.stdout)[1]) < 0.5
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("verdict", ["match", "no_match"])
def test_either_wrong_verdict_fails_the_demo(verdict):
    both = MatchResult.model_construct(verdict=verdict)
    with pytest.raises(AnnulusError, match="The demo failed"):
        check_verdicts(both, both)


def test_photos_can_be_written_again_but_never_over_another_file(tmp_path):
    photos = write_photos(tmp_path, (64, 64))
    assert write_photos(tmp_path, (64, 64)) == photos
    photos.corrected.write_bytes(b"an exhibit")
    with pytest.raises(FileExistsError):
        write_photos(tmp_path, (64, 64))
    assert photos.corrected.read_bytes() == b"an exhibit"
