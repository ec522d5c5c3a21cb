"""Every table. Foreign keys name tables of other packages, so a process must load them all."""

from app.access import models as access
from app.audit import models as audit
from app.cameras import models as cameras
from app.fingerprints import models as fingerprints
from app.jobs import models as jobs
from app.records import Base

__all__ = ["access", "audit", "cameras", "fingerprints", "jobs", "metadata"]

metadata = Base.metadata
