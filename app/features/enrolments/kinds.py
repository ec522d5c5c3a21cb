from app.features.enrolments.schemas import EnrolmentResult
from app.records.jobs.kinds import JobKind

_ROUTES = "app.features.enrolments.routes:router"
ENROLMENT = JobKind("enrolment", EnrolmentResult, "workers.enrolling:run_enrolment", _ROUTES)
IMPORT = JobKind(
    "import", EnrolmentResult, "workers.enrolling:run_import", _ROUTES, takes_images=False
)
