from datetime import datetime

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.platform.rows import Base, Json
from app.records.jobs.models import JobRow


class FingerprintRow(Base):
    """It can be withdrawn or erased, but not changed. Its job's result lists its references."""

    __tablename__ = "fingerprints"
    __table_args__ = (Index(None, "camera_id", "id"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    camera_id: Mapped[str] = mapped_column(ForeignKey("cameras.id"))
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id"), index=True)
    created_at: Mapped[datetime]
    width: Mapped[int]
    height: Mapped[int]
    imported: Mapped[bool]
    encoding: Mapped[str]
    sha256: Mapped[str]
    engine_version: Mapped[str]
    quality: Mapped[Json]
    optics: Mapped[Json | None]
    # What digests.py encodes, for knowing a sensor that is enrolled and a copy of a reference.
    probe: Mapped[bytes] = mapped_column(deferred=True)
    withdrawn_at: Mapped[datetime | None]
    withdrawal_reason: Mapped[str | None]
    erased_at: Mapped[datetime | None]

    job: Mapped[JobRow] = relationship()

    @property
    def as_made(self) -> Json:
        """Return its part of its job's result. One job makes a fingerprint for each lens."""
        result = self.job.result or {}
        lenses = [result, *result.get("other_lenses", [])]
        return next((each for each in lenses if each.get("fingerprint_id") == self.id), {})


class FingerprintChunkRow(Base):
    """A band of the matrix's rows. Bands keep each statement, and each buffer, small."""

    __tablename__ = "fingerprint_chunks"

    fingerprint_id: Mapped[str] = mapped_column(ForeignKey("fingerprints.id"), primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    data: Mapped[bytes]


class ScreeningRow(Base):
    """A digest for ranking a library. It decides no verdict, and can be made again."""

    __tablename__ = "screening_digests"

    fingerprint_id: Mapped[str] = mapped_column(ForeignKey("fingerprints.id"), primary_key=True)
    format: Mapped[int]
    radius_px: Mapped[int]
    signs: Mapped[bytes]
