"""Choose, from a library's digests, the cameras that are worth a full search."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session, aliased

from app.features.identifications.schemas import ScreenedCamera
from app.platform.database import Database
from app.platform.problems import Problem
from app.prnu.many.screen import DIGEST_FORMAT, PLAIN_SCORE, Digest, Screen, digest
from app.prnu.query import Query
from app.records.cameras.models import CameraRow
from app.records.fingerprints import matrices
from app.records.fingerprints.models import FingerprintRow, ScreeningRow
from workers.attempt import Attempt

_AT_ONCE = 128


def shortlisted(
    attempt: Attempt, query: Query, fingerprint_ids: list[str], length: int
) -> tuple[list[str], list[ScreenedCamera]]:
    """Return the fingerprints to search, and the cameras that were only screened.

    One that cannot be screened is searched as well, so that its match names the cause.
    """
    attempt.begin("screening")
    lenses, cameras = attempt.read(partial(_library, set(fingerprint_ids)))
    noise, scores = query.residual.values, dict[str, float]()
    as_it_is = Screen(noise)
    for mirrored, bent in ((False, False), (True, False), (False, True)):
        screen = Screen(noise[:, ::-1].copy()) if mirrored else as_it_is
        for done, digests in _digests(attempt, list(lenses)):
            for lens, score in zip(
                digests, screen.scores(digests.values(), bent=bent), strict=True
            ):
                scores[lenses[lens]] = max(score, scores.get(lenses[lens], 0))
            attempt.on_count(done, len(lenses))
        if max(scores.values(), default=0) > PLAIN_SCORE:
            break
    ranked = sorted(scores, key=lambda each: -scores[each])
    screened = [
        ScreenedCamera(fingerprint_id=each, screening_score=round(scores[each], 1), **cameras[each])
        for each in ranked[length:]
    ]
    return ranked[:length] + [each for each in fingerprint_ids if each not in scores], screened


def store_digest(session: Session, fingerprint_id: str, made: Digest) -> None:
    kept = {"format": DIGEST_FORMAT, "radius_px": made.radius_px, "signs": made.signs}
    session.merge(ScreeningRow(fingerprint_id=fingerprint_id, **kept))


def backfill(database: Database, fingerprint_id: str) -> Digest | None:
    """Make and store a missing digest. Return None if the fingerprint cannot be read."""
    try:
        with database.read() as session:
            made = digest(matrices.load(session, session.get_one(FingerprintRow, fingerprint_id)))
    except Problem:
        return None
    with database.write() as session:
        if not session.get_one(FingerprintRow, fingerprint_id).erased_at:
            store_digest(session, fingerprint_id, made)
    return made


def lacking_digests(session: Session) -> list[str]:
    current = select(ScreeningRow.fingerprint_id).filter_by(format=DIGEST_FORMAT)
    in_use = select(FingerprintRow.id).filter_by(withdrawn_at=None)
    return list(session.scalars(in_use.where(FingerprintRow.id.not_in(current))))


def _library(
    wanted: set[str], session: Session
) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """Return the wanted fingerprint that each lens goes with, and the camera of each of those."""
    lens = aliased(FingerprintRow)
    rows = session.execute(
        select(lens.id, FingerprintRow.id, CameraRow.id, CameraRow.label)
        .join(lens, lens.job_id == FingerprintRow.job_id)
        .join(CameraRow, CameraRow.id == FingerprintRow.camera_id)
        .where(lens.withdrawn_at.is_(None))
        .order_by(lens.width, lens.height, lens.id)
    )
    ours = [row for row in rows if row[1] in wanted]
    cameras = {own: {"camera_id": camera, "camera_label": label} for _, own, camera, label in ours}
    return {row[0]: row[1] for row in ours}, cameras


def _digests(attempt: Attempt, ids: list[str]) -> Iterator[tuple[int, dict[str, Digest]]]:
    """Yield a few at a time, with the count so far. The next are read meanwhile."""

    def read(start: int) -> dict[str, Digest]:
        some = ids[start : start + _AT_ONCE]
        found = attempt.read(partial(_stored, some))
        for missing in (each for each in some if each not in found):
            attempt.check()
            if made := backfill(attempt.runtime.database, missing):
                found[missing] = made
        return found

    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(read, 0)
        for start in range(0, len(ids), _AT_ONCE):
            digests, coming = coming.result(), pool.submit(read, start + _AT_ONCE)
            yield min(start + _AT_ONCE, len(ids)), digests


def _stored(ids: list[str], session: Session) -> dict[str, Digest]:
    sizes = FingerprintRow.height, FingerprintRow.width
    rows = session.execute(
        select(FingerprintRow.id, *sizes, ScreeningRow.radius_px, ScreeningRow.signs)
        .join(ScreeningRow)
        .where(FingerprintRow.id.in_(ids), ScreeningRow.format == DIGEST_FORMAT)
    )
    return {
        own: Digest((height, width), radius, signs) for own, height, width, radius, signs in rows
    }
