"""The demo's steps, and its check of the answers against the truth."""

import math
import signal
import statistics
import tempfile
import time
from pathlib import Path

from annulus_client import AnnulusError, Client, Job, MatchResult
from annulus_client.models import ProfileRow, Result
from app.cli.demo.photos import LENS, SHAPE, DemoPhotos, write_photos
from app.cli.demo.server import temporary_service
from app.cli.progress import progress_bar
from app.cli.results import NOT_EXCLUSION, print_result
from app.cli.terminal import err, print_table, say
from app.prnu.maps.radial import alpha_between, half_diagonal

_CASE = "demo"
_CLAIM_SECONDS = 60


def only_write_photos(folder: Path) -> None:
    with err.status("Simulating photos"):
        photos = write_photos(folder)
    say("Wrote simulated photos:")
    say(f"{photos.references[0].parent}: references from one camera", indent=2)
    say(f"{photos.corrected}: that camera's photo, after lens correction", indent=2)
    say(f"{photos.stranger}: another camera's photo, corrected alike", indent=2)


def run() -> None:
    # Told to stop, unwind as for Ctrl-C, so that the service and the folder go too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    say(("Annulus demo. ", "bold"), "Every camera and photo here is simulated.")
    with tempfile.TemporaryDirectory(prefix="annulus-demo-") as scratch:
        with err.status("Simulating photos"):
            photos = write_photos(Path(scratch, "photos"))
        _step(1, "Start the service. The first start on a machine compiles for a minute or so.")
        with temporary_service(Path(scratch)) as (url, key), Client(url, key) as client:
            say(f"Ready at {url}")
            own, stranger = _examine(client, photos)
    check_verdicts(own, stranger)
    _step(5, "Compare the correction that was recovered with the one that was applied.")
    _print_profile(own.alpha_profile)
    say()
    say(("Both verdicts are right. ", "bold"), "Real sensors are harder than simulated ones.")
    say("Next: `annulus serve` starts a service that keeps its data, with a web console.")


def check_verdicts(own: MatchResult, stranger: MatchResult) -> None:
    if stranger.verdict != "no_match":
        raise AnnulusError("demo_failed", "The demo failed: the stranger's photo matched.")
    if own.verdict != "match":
        raise AnnulusError("demo_failed", "The demo failed: the camera's own photo did not match.")


def _examine(client: Client, photos: DemoPhotos) -> tuple[MatchResult, MatchResult]:
    _step(2, f"Enrol a camera from {len(photos.references)} photos of a blank wall.")
    camera = client.create_camera("Simulated camera")
    _watch(client, client.enrol(camera.id, photos.references, case_ref=_CASE), camera.label)
    _step(3, "Test its photo, bent by a lens correction that the service is not told of.")
    job = client.match(camera.id, photos.corrected, case_ref=_CASE)
    own = _watch(client, job, photos.corrected.name)
    _step(4, "Test another camera's photo, corrected in the same way.")
    job = client.match(camera.id, photos.stranger, case_ref=_CASE)
    stranger = _watch(client, job, photos.stranger.name)
    say((f"{stranger.false_match_rate.statement} {NOT_EXCLUSION}", "dim"), indent=2)
    return own, stranger


def _watch(client: Client, job: Job[Result], name: str) -> Result:
    with progress_bar(name) as bar:
        _await_worker(client, job.id)
        job = client.wait(job, bar.on_event)
    result = client.result(job)
    print_result(job, name)
    return result


def _await_worker(client: Client, job_id: str) -> None:
    """Nothing else is queued, so a job that stays queued means a broken worker. Do not hang."""
    deadline = time.monotonic() + _CLAIM_SECONDS
    while client.job(job_id).status == "queued":
        if time.monotonic() > deadline:
            raise AnnulusError("demo_failed", "The demo failed: no worker took the job.")
        time.sleep(0.05)


def _step(number: int, text: str) -> None:
    say()
    say((f"{number}. {text}", "bold"))


def _print_profile(profile: list[ProfileRow]) -> None:
    rows, errors = [], []
    for row in profile:
        radius = row.query_radius_px
        truth = float(LENS.reference_radius(radius, SHAPE))
        true_alpha = alpha_between(radius, truth, half_diagonal(SHAPE))
        errors.append(row.reference_radius_px - truth)
        shifts = [f"{radius - found:z.2f}" for found in (row.reference_radius_px, truth)]
        alphas = [f"{alpha:.4f}" for alpha in (row.alpha, true_alpha)]
        rows.append([f"{radius:.0f}", f"{row.cpce:.0f}", *alphas, *shifts])
    headings = ["Radius, px", "CPCE", "α found", "α true", "Shift found, px", "Shift true, px"]
    print_table(headings, rows, numeric=True)
    error = math.sqrt(statistics.fmean(each**2 for each in errors))
    say(f"The recovered map is {error:.2f} px from the true one (root mean square).")
    say(("Near the centre pixels barely move, so α there is only loosely known.", "dim"))
