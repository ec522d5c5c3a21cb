from dataclasses import replace

from app.features.enrolments.schemas import EnrolmentResult
from app.features.enrolments.service import enrolment_notices, retire_empty_camera
from app.records.jobs.kinds import JobKind

_ROUTES = "app.features.enrolments.routes:router"
ENROLMENT = JobKind(
    "enrolment",
    EnrolmentResult,
    "workers.enrolling:run_enrolment",
    _ROUTES,
    unpacks=True,
    always_listed=True,
    on_no_result=retire_empty_camera,
    notices=enrolment_notices,
)
IMPORT = replace(
    ENROLMENT, name="import", task="workers.enrolling:run_import", takes_images=False, unpacks=False
)
