"""The enrolment and import tasks. Both end by storing a fingerprint."""

import tempfile
from dataclasses import asdict
from functools import partial
from pathlib import Path

from sqlalchemy.orm import Session

from app.exchange import ExchangeError, read_matrix
from app.platform.problems import Problem
from app.prnu.enrolment import Enrolment, enrol
from app.prnu.fingerprint import adopt
from app.prnu.optics import lens_name
from app.prnu.photo import NoUsableSignal
from app.prnu.results import Caution, ReferenceOutcome
from app.records.cameras.claims import Claim, contradictions, names_camera
from app.records.cameras.models import CameraRow
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.schemas import Fingerprint as StoredFingerprint
from app.records.fingerprints.schemas import ReferenceImage
from app.records.fingerprints.service import describe, refuse_withdrawn
from app.records.jobs.models import JobFileRow, JobRow
from app.records.jobs.submission import none_usable
from workers.attempt import Attempt
from workers.memory import WorkerMemory
from workers.reading import frame_warnings, read_photo
from workers.references import as_reference, reason_of
from workers.storing import UNLIKE, Draft, store_fingerprints

_IMPORTED = Caution(
    "imported_fingerprint",
    "This fingerprint was made elsewhere, so queries cannot be checked against its references.",
)
_FROM_A_GROUP = Caution(
    "enrolled_from_group",
    "The references are photos that a grouping put together. No camera was examined, so the "
    "fingerprint stands for an unknown device.",
)


def run_enrolment(attempt: Attempt, memory: WorkerMemory) -> None:
    memory.clear()
    attempt.begin("references")
    files = attempt.job.files
    extended = attempt.read(lambda session: _extended(session, attempt.job))
    claims: dict[str, Claim] = {}
    references = [as_reference(attempt, file, claims) for file in files if file.format]
    camera = attempt.read(lambda session: session.get_one(CameraRow, attempt.job.camera_id))
    fits = partial(names_camera, (camera.make, camera.model)) if camera.model else None
    scratch = attempt.runtime.files.scratch_for(attempt.job.id)
    with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        made = enrol(references, on_progress=attempt.on_count, scratch_dir=Path(folder), fits=fits)
    refused = {at: _refused(attempt, file) for at, file in enumerate(files) if not file.format}
    lenses = [(lens, _images(files, refused, lens)) for lens in (made, *made.other_lenses)]
    unused = [
        (at, image)
        for at, image in enumerate(lenses[0][1])
        if not any(images[at].used for _, images in lenses)
    ]
    if made.fingerprint is None:
        reasons = [f"{image.filename}: {image.reason}" for _, image in unused]
        raise Problem("no_usable_references", none_usable(reasons))
    shared = [*_left_out(len(unused), len(files)), *_several_lenses(made)]
    shared += [_FROM_A_GROUP] * ("group" in attempt.job.request)
    if extended:
        _require_addition(attempt.job, extended, unused)
        # It agrees with the one that it extends, which must not clear that one's doubt.
        shared += [each for each in extended.warnings if each.code == UNLIKE]
    drafts = []
    for lens, images in lenses:
        assert lens.fingerprint
        used = [file for file, image in zip(files, images, strict=True) if image.used]
        warnings = [*lens.warnings, *shared, *frame_warnings(used)]
        warnings += contradictions((camera.make, camera.model), (claims[f.sha256] for f in used))
        drafts.append(Draft(lens.fingerprint, warnings, images, lens.optics, lens.overlay))
    store_fingerprints(attempt, memory, drafts)


def run_import(attempt: Attempt, memory: WorkerMemory) -> None:
    memory.clear()
    attempt.begin("reading")
    file, settings = attempt.job.files[0], attempt.runtime.settings
    path = attempt.runtime.files.verified(file.sha256, file.filename)
    try:
        matrix = read_matrix(path, max_pixels=settings.max_pixels, min_side=settings.min_side_px)
        fingerprint = adopt(matrix)
    except ExchangeError as error:
        raise Problem.with_file(file.filename, error.code, error.detail) from error
    except NoUsableSignal as error:
        said = f"This is no fingerprint, because {error}.", "Check that the right matrix was saved."
        raise Problem.with_file(file.filename, "no_usable_signal", *said) from error
    store_fingerprints(attempt, memory, [Draft(fingerprint, [_IMPORTED])])


def _extended(session: Session, job: JobRow) -> StoredFingerprint | None:
    if "extends" not in job.request:
        return None
    earlier = session.get_one(FingerprintRow, job.request["extends"])
    refuse_withdrawn(earlier)
    return describe(earlier)


def _images(
    files: list[JobFileRow], refused: dict[int, ReferenceOutcome], lens: Enrolment
) -> list[ReferenceImage]:
    outcomes = iter(lens.outcomes)

    def image(file: JobFileRow, outcome: ReferenceOutcome) -> ReferenceImage:
        both = " ".join(filter(None, [outcome.reason, outcome.advice])) or None
        said = asdict(outcome) | {"reason": both, "finding": outcome.reason}
        return ReferenceImage.model_validate(
            said | {"filename": file.filename, "sha256": file.sha256}
        )

    return [image(file, refused.get(at) or next(outcomes)) for at, file in enumerate(files)]


def _require_addition(
    job: JobRow, extended: StoredFingerprint, unused: list[tuple[int, ReferenceImage]]
) -> None:
    """The earlier references come first. With nothing beyond them, no fingerprint is made."""
    inherited = job.request.get("inherited_files", extended.quality.references_used)
    useless = [image for at, image in unused if at >= inherited]
    if inherited + len(useless) == len(job.files):
        reasons = "\n".join(f"{image.filename}: {image.reason}" for image in useless)
        raise Problem(
            "no_usable_references",
            f"No photo could be added to fingerprint {extended.id}, so the camera is as it was."
            f"\n{reasons}",
        )


def _refused(attempt: Attempt, file: JobFileRow) -> ReferenceOutcome:
    """Say why a file's header was refused at upload. Reading it again fails as quickly."""
    try:
        read_photo(attempt.runtime, file)
    except Problem as problem:
        return ReferenceOutcome(
            False, problem.code, reason_of(problem, file), None, problem.advice or None
        )
    reason = "It was outside the service's limits when it was uploaded."
    return ReferenceOutcome(False, "outside_limits", reason, None, "Upload it again.")


def _left_out(count: int, total: int) -> list[Caution]:
    message = f"{count} of {total} files could not be used. Each is listed with its reason."
    return [Caution("references_left_out", message)] if count else []


def _several_lenses(made: Enrolment) -> list[Caution]:
    names = [lens_name(lens.optics) for lens in (made, *made.other_lenses) if lens.optics]
    message = (
        f"The photos come from {len(names)} lenses ({', '.join(names)}), and each has its own "
        "fingerprint. Sensor noise cannot show that they belong to one device: that rests on "
        "where the photos came from."
    )
    return [Caution("several_lenses", message)] if made.other_lenses else []
