"""Store the fingerprints that a job made, with what the stored ones say about them."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.features.enrolments.schemas import EnrolmentResult, MadeFingerprint, PhotoSet
from app.platform.callers import Actor
from app.platform.rows import new_id
from app.prnu.fingerprint import Fingerprint
from app.prnu.many.screen import Digest, digest
from app.prnu.matcher import ENGINE_VERSION
from app.prnu.optics import other_sensor
from app.prnu.results import Caution, Mask, Optics
from app.records.audit import service as audit
from app.records.cameras.defaults import settle_default
from app.records.cameras.models import CameraRow
from app.records.fingerprints import digests, matrices
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.schemas import ReferenceImage
from app.records.fingerprints.service import lenses_in_use
from app.records.jobs.models import JobRow
from workers.attempt import Attempt
from workers.memory import WorkerMemory, return_freed_memory
from workers.screening import store_digest
from workers.twins import twins_of

UNLIKE = "unlike_earlier_fingerprint"
_IN_THE_ROW = {"camera_id", "width", "height", "imported", "engine_version", "quality", "optics"}


@dataclass(frozen=True)
class Draft:
    fingerprint: Fingerprint
    warnings: list[Caution]
    images: list[ReferenceImage] = field(default_factory=list)
    optics: Optics | None = None
    overlay: Mask | None = None


class _Ready(NamedTuple):
    made: MadeFingerprint
    encoded: matrices.EncodedMatrix
    probe: bytes
    screening: Digest


def store_fingerprints(
    attempt: Attempt, memory: WorkerMemory, drafts: list[Draft], sets: Sequence[PhotoSet] = ()
) -> None:
    """End the job. The first draft becomes the camera's default, and the rest its other lenses."""
    attempt.begin("storing")
    ready = [_prepare(attempt, each, is_default=each is drafts[0]) for each in reversed(drafts)]
    main, *others = (each.made for each in reversed(ready))
    kind = "import" if main.imported else "enrolment"
    result = EnrolmentResult.model_validate(
        {**dict(main), "kind": kind, "other_lenses": others, "sets": sets}
    )

    def add(session: Session, job: JobRow) -> None:
        for each in ready:
            _add(session, attempt.actor, job, each)
        settle_default(session, main.camera_id)

    attempt.finish(result, also=add)
    memory.fingerprint(main.fingerprint_id, lambda: drafts[0].fingerprint)
    return_freed_memory()


def _prepare(attempt: Attempt, draft: Draft, *, is_default: bool) -> _Ready:
    """Do what is slow before the write lock is taken."""
    job, (height, width) = attempt.job, draft.fingerprint.matrix.shape
    camera_id = job.camera_id
    assert camera_id
    with ThreadPoolExecutor(1) as pool:
        encoding = pool.submit(matrices.encode, draft.fingerprint.matrix)
        probe, screening = draft.fingerprint.probe(), digest(draft.fingerprint.matrix)
        filtered = draft.fingerprint.quality.filtered
        twins = attempt.read(
            lambda session: twins_of(session, camera_id, probe, screening, filtered=filtered)
        )
    made = MadeFingerprint(
        fingerprint_id=new_id("fp"),
        camera_id=camera_id,
        width=width,
        height=height,
        imported=job.kind == "import",
        quality=draft.fingerprint.quality,
        optics=draft.optics,
        overlay=draft.overlay,
        images=draft.images,
        same_sensor_as=sorted(set(twins.values()) - {camera_id}),
        warnings=draft.warnings,
        engine_version=ENGINE_VERSION,
    )
    filmed = made.quality.frames_used
    made.warnings += attempt.read(
        lambda session: _compare_with_stored(
            session, made, twins, adding="extends" in job.request or bool(filmed and not is_default)
        )
    )
    return _Ready(made, encoding.result(), digests.encode(probe, draft.fingerprint), screening)


def _add(session: Session, actor: Actor, job: JobRow, ready: _Ready) -> None:
    made, encoded, probe, screening = ready
    entry = audit.record(
        session,
        actor,
        "fingerprint.created",
        made.fingerprint_id,
        case_ref=job.case_ref,
        camera_id=job.camera_id,
        job_id=job.id,
        sha256=encoded.sha256,
        probe_sha256=hashlib.sha256(probe).hexdigest(),
    )
    row = FingerprintRow(
        id=made.fingerprint_id,
        job_id=job.id,
        created_at=entry.at,
        encoding=matrices.ENCODING,
        sha256=encoded.sha256,
        probe=probe,
        **made.model_dump(include=_IN_THE_ROW),
    )
    session.add(row)
    session.flush()
    matrices.save(session, row.id, encoded)
    store_digest(session, row.id, screening)


def _compare_with_stored(
    session: Session, new: MadeFingerprint, twins: dict[str, str], *, adding: bool
) -> list[Caution]:
    warnings = [
        Caution(
            "already_enrolled",
            "This sensor seems to be already enrolled as "
            f"“{session.get_one(CameraRow, other).label}” ({other}), and a photo that matches one "
            "may match both. That is not a verdict: a filter on both sets of references can also "
            "make two fingerprints agree.",
            "Check that the photos came from the camera you meant, and that no app edited them.",
        )
        for other in new.same_sensor_as
    ]
    if (earlier := _replaced(session, new, adding)) is None:
        return warnings
    takes_over = f"It replaces {earlier.id} in matches that name no fingerprint."
    had = earlier.quality["references_used"]
    if earlier.id not in twins:
        message = (
            "This fingerprint could not be shown to come from the same sensor as the camera's "
            "last one. It has another size, or one of them is weak, or the photos are another "
            f"camera's. {takes_over}"
        )
        warnings.append(Caution(UNLIKE, message))
    elif not new.imported and new.quality.references_used < had:
        message = (
            f"This fingerprint has fewer references than the camera's last one, which has {had}. "
            f"{takes_over}"
        )
        advice = "To add photos to that one, enrol them again and use the earlier references too."
        warnings.append(Caution("fewer_references", message, advice))
    return warnings


def _replaced(session: Session, new: MadeFingerprint, adding: bool) -> FingerprintRow | None:
    """Return the same lens's fingerprint, or else the default, unless it is ``adding`` a lens."""
    if (default := session.get_one(CameraRow, new.camera_id).fingerprint) is None:
        return None
    for each in lenses_in_use(session, default):
        filmed, size = each.quality.get("frames_used"), (each.width, each.height)
        if bool(filmed) != bool(new.quality.frames_used) or (
            filmed and size != (new.width, new.height)
        ):
            continue
        if not (new.optics and each.optics and other_sensor(new.optics, Optics(**each.optics))):
            return each
    return None if adding else default
