"""Every table, for Alembic to compare with a database."""

from app.access import models as access
from app.audit import models as audit
from app.cameras import models as cameras
from app.fingerprints import models as fingerprints
from app.jobs import models as jobs
from app.records import Base

__all__ = ["access", "audit", "cameras", "fingerprints", "jobs", "metadata"]

metadata = Base.metadata
