"""The enrolment and import tasks. Both end by storing a fingerprint."""

import hashlib
import io
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.exchange import ExchangeError, read_matrix
from app.features.enrolments.claims import Claim, contradictions
from app.features.enrolments.schemas import EnrolmentResult
from app.platform.problems import Problem
from app.platform.rows import new_id
from app.platform.storage.uploads import file_too_large
from app.prnu.enrolment import Reference, UnreadableReference, enrol
from app.prnu.enrolment.same_sensor import same_sensor
from app.prnu.fingerprint import Fingerprint, adopt
from app.prnu.matcher import ENGINE_VERSION
from app.prnu.photo import NoUsableSignal, Photo
from app.prnu.results import Caution, ReferenceOutcome
from app.records.audit import service as audit
from app.records.cameras.defaults import settle_default
from app.records.cameras.models import CameraRow
from app.records.fingerprints import matrices
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.schemas import Fingerprint as StoredFingerprint
from app.records.fingerprints.schemas import ReferenceImage
from app.records.fingerprints.service import describe, refuse_withdrawn
from app.records.jobs.models import JobFileRow, JobRow
from app.records.jobs.submission import none_usable
from workers.attempt import Attempt
from workers.memory import WorkerMemory, return_freed_memory
from workers.reading import frame_warnings, read_photo

_UNLIKE = "unlike_earlier_fingerprint"
_IMPORTED = Caution(
    "imported_fingerprint",
    "This fingerprint was made elsewhere, so queries cannot be checked against its references.",
)


def run_enrolment(attempt: Attempt, memory: WorkerMemory) -> None:
    memory.clear()
    attempt.begin("references")
    files = attempt.job.files
    extended = attempt.read(lambda session: _extended(session, attempt.job))
    claims: dict[str, Claim] = {}
    references = [_reference(attempt, file, claims) for file in files if file.format]
    scratch = attempt.runtime.files.scratch_for(attempt.job.id)
    with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        made = enrol(references, on_progress=attempt.on_count, scratch_dir=Path(folder))
    outcomes = iter(made.outcomes)
    images = [
        ReferenceImage(
            filename=file.filename,
            sha256=file.sha256,
            **asdict(next(outcomes) if file.format else _refused(attempt, file)),
        )
        for file in files
    ]
    if made.fingerprint is None:
        reasons = [f"{image.filename}: {image.reason}" for image in images]
        raise Problem("no_usable_references", none_usable(reasons))
    if extended:
        _require_addition(extended, images)
    used = [file for file, image in zip(files, images, strict=True) if image.used]
    warnings = [*made.warnings, *_left_out(images), *frame_warnings(used)]
    camera = attempt.read(lambda session: session.get_one(CameraRow, attempt.job.camera_id))
    warnings += contradictions((camera.make, camera.model), (claims[file.sha256] for file in used))
    if extended:  # It agrees with the one that it extends, which must not clear that one's doubt.
        warnings += [each for each in extended.warnings if each.code == _UNLIKE]
    _store(attempt, memory, made.fingerprint, images, warnings)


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
        detail = f"This is no fingerprint, because {error}. Check that the right matrix was saved."
        raise Problem.with_file(file.filename, "no_usable_signal", detail) from error
    _store(attempt, memory, fingerprint, [], [_IMPORTED])


def _extended(session: Session, job: JobRow) -> StoredFingerprint | None:
    if "extends" not in job.request:
        return None
    earlier = session.get_one(FingerprintRow, job.request["extends"])
    refuse_withdrawn(earlier)
    return describe(earlier)


def _require_addition(extended: StoredFingerprint, images: list[ReferenceImage]) -> None:
    """The earlier references come first. With nothing beyond them, no fingerprint is made."""
    added = images[sum(image.used for image in extended.images) :]
    if not any(image.used for image in added):
        reasons = "\n".join(f"{image.filename}: {image.reason}" for image in added)
        raise Problem(
            "no_usable_references",
            f"No photo could be added to fingerprint {extended.id}, so the camera is as it was."
            f"\n{reasons}",
        )


def _reference(attempt: Attempt, file: JobFileRow, claims: dict[str, Claim]) -> Reference:
    """Loading it notes in ``claims`` the make and model that its EXIF data names."""

    def load() -> Photo:
        attempt.check()
        try:
            photo = read_photo(attempt.runtime, file)
        except Problem as problem:
            raise UnreadableReference(problem.code, _reason(problem, file)) from problem
        claims[file.sha256] = photo.hints.camera_make, photo.hints.camera_model
        return photo

    assert file.height and file.width
    return Reference(file.filename, (file.height, file.width), load)


def _refused(attempt: Attempt, file: JobFileRow) -> ReferenceOutcome:
    """Say why a file's header was refused at upload. Reading it again fails as quickly."""
    try:
        if file.discarded:
            raise file_too_large(file.filename, attempt.runtime.settings)
        read_photo(attempt.runtime, file)
    except Problem as problem:
        return ReferenceOutcome(False, problem.code, _reason(problem, file), None)
    reason = "It was outside the service's limits when it was uploaded. Upload it again."
    return ReferenceOutcome(False, "outside_limits", reason, None)


def _reason(problem: Problem, file: JobFileRow) -> str:
    return problem.detail.removeprefix(f"{file.filename}: ")


def _left_out(images: list[ReferenceImage]) -> list[Caution]:
    count = sum(not image.used for image in images)
    if not count:
        return []
    message = f"{count} of {len(images)} files could not be used. Each is listed with its reason."
    return [Caution("references_left_out", message)]


def _store(
    attempt: Attempt,
    memory: WorkerMemory,
    fingerprint: Fingerprint,
    images: list[ReferenceImage],
    warnings: list[Caution],
) -> None:
    attempt.begin("storing")
    job, (height, width) = attempt.job, fingerprint.matrix.shape
    with ThreadPoolExecutor(1) as pool:
        encoding = pool.submit(matrices.encode, fingerprint.matrix)
        probe = fingerprint.probe()
        twins = attempt.read(lambda session: _same_sensor(session, probe, width, height))
    encoded, probe_file = encoding.result(), io.BytesIO()
    np.save(probe_file, probe)
    assert job.camera_id
    result = EnrolmentResult(
        kind="import" if job.kind == "import" else "enrolment",
        fingerprint_id=new_id("fp"),
        camera_id=job.camera_id,
        width=width,
        height=height,
        imported=job.kind == "import",
        quality=fingerprint.quality,
        images=images,
        same_sensor_as=sorted(set(twins.values()) - {job.camera_id}),
        warnings=warnings,
        engine_version=ENGINE_VERSION,
    )
    result.warnings += attempt.read(lambda session: _compare_with_stored(session, result, twins))

    def add(session: Session, job: JobRow) -> None:
        entry = audit.record(
            session,
            attempt.actor,
            "fingerprint.created",
            result.fingerprint_id,
            case_ref=job.case_ref,
            camera_id=job.camera_id,
            job_id=job.id,
            sha256=encoded.sha256,
            probe_sha256=hashlib.sha256(probe_file.getvalue()).hexdigest(),
        )
        row = FingerprintRow(
            id=result.fingerprint_id,
            job_id=job.id,
            created_at=entry.at,
            encoding=matrices.ENCODING,
            sha256=encoded.sha256,
            probe=probe_file.getvalue(),
            **result.model_dump(
                include={"camera_id", "width", "height", "imported", "engine_version", "quality"}
            ),
        )
        session.add(row)
        session.flush()
        matrices.save(session, row.id, encoded)
        settle_default(session, row.camera_id)

    attempt.finish(result, also=add)
    memory.fingerprint(result.fingerprint_id, lambda: fingerprint)
    return_freed_memory()


def _same_sensor(session: Session, probe: np.ndarray, width: int, height: int) -> dict[str, str]:
    """Return the fingerprints in use of this very sensor, each with its camera's id."""
    sides = (width, height)
    same_size = select(FingerprintRow.id, FingerprintRow.camera_id).where(
        FingerprintRow.withdrawn_at.is_(None),
        FingerprintRow.width.in_(sides),
        FingerprintRow.width + FingerprintRow.height == sum(sides),
    )
    found = {}
    for fingerprint_id, camera_id in session.execute(same_size).all():
        stored = session.scalars(select(FingerprintRow.probe).filter_by(id=fingerprint_id)).one()
        if stored and same_sensor(probe, np.load(io.BytesIO(stored), allow_pickle=False)):
            found[fingerprint_id] = camera_id
    return found


def _compare_with_stored(
    session: Session, new: EnrolmentResult, twins: dict[str, str]
) -> list[Caution]:
    warnings = [
        Caution(
            "already_enrolled",
            f"This sensor is already enrolled as “{session.get_one(CameraRow, other).label}” "
            f"({other}). A photo that matches one will match both. Check that the photos came "
            "from the camera you meant.",
        )
        for other in new.same_sensor_as
    ]
    earlier = session.get_one(CameraRow, new.camera_id).fingerprint
    if earlier is None:
        return warnings
    takes_over = f"It replaces {earlier.id} in matches that name no fingerprint."
    had = earlier.quality["references_used"]
    if earlier.id not in twins:
        message = (
            "This fingerprint could not be shown to come from the same sensor as the camera's "
            "last one. It has another size, or one of them is weak, or the photos are another "
            f"camera's. {takes_over}"
        )
        warnings.append(Caution(_UNLIKE, message))
    elif not new.imported and new.quality.references_used < had:
        message = (
            f"This fingerprint has fewer references than the camera's last one, which has {had}. "
            f"{takes_over} To add photos to that one, enrol them with extends={earlier.id}."
        )
        warnings.append(Caution("fewer_references", message))
    return warnings
