"""Find the stored fingerprints that are of the same sensor as a new one."""

import numpy as np
from sqlalchemy import LargeBinary, func, select
from sqlalchemy.orm import Session

from app.platform.rows import in_chunks
from app.prnu.enrolment.same_sensor import same_sensor
from app.prnu.many.screen import DIGEST_FORMAT, RIM_START, Digest, rim_agreements
from app.records.fingerprints import digests
from app.records.fingerprints.models import FingerprintRow, ScreeningRow

# A probe is about a megabyte, so they are read likest first, until so many were other sensors'.
_MOST_IN_VAIN = 48
_RIMS_AT_ONCE = 256


def twins_of(
    session: Session, camera_id: str, probe: np.ndarray, digest: Digest, *, filtered: bool = False
) -> dict[str, str]:
    """Return those in use, each with its camera's id. This camera's own are always tested.

    Another camera's is not if either of the two is filtered, since the grain alone could agree.
    """
    own = FingerprintRow.camera_id == camera_id
    unfiltered = FingerprintRow.quality["filtered"].as_boolean().is_not(True)
    same_size = select(FingerprintRow.id, FingerprintRow.camera_id).where(
        FingerprintRow.withdrawn_at.is_(None),
        own if filtered else own | unfiltered,
        FingerprintRow.width.in_(digest.sensor),
        FingerprintRow.width + FingerprintRow.height == sum(digest.sensor),
    )
    cameras = dict(session.execute(same_size).all())
    others = [each for each, camera in cameras.items() if camera != camera_id]
    likeness = _likeness(session, digest, others) if len(others) > _MOST_IN_VAIN else {}
    found, in_vain = {}, 0
    for each in sorted(cameras, key=lambda each: -likeness.get(each, np.inf)):
        stored = session.scalars(select(FingerprintRow.probe).filter_by(id=each)).one()
        if stored and same_sensor(probe, digests.probe_in(stored)):
            found[each] = cameras[each]
        elif (in_vain := in_vain + (each in likeness)) == _MOST_IN_VAIN:
            break
    return found


def _likeness(session: Session, digest: Digest, fingerprint_ids: list[str]) -> dict[str, int]:
    """Any that lacks a digest is left out."""
    rim = func.substr(ScreeningRow.signs, RIM_START + 1, type_=LargeBinary)
    rims = select(ScreeningRow.fingerprint_id, rim).filter_by(format=DIGEST_FORMAT)
    found: dict[str, int] = {}
    for some in in_chunks(fingerprint_ids, _RIMS_AT_ONCE):
        read = dict(session.execute(rims.where(ScreeningRow.fingerprint_id.in_(some))).all())
        found.update(zip(read, rim_agreements(digest, read.values()), strict=True))
    return found
