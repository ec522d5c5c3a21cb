"""Every kind of job. Importing this makes them, and every table, known to the process."""

from app.features.enrolments.kinds import ENROLMENT, IMPORT
from app.features.identifications.kinds import IDENTIFICATION
from app.features.matches.kinds import MATCH, SWEEP
from app.records import tables  # noqa: F401
from app.records.jobs.kinds import register

KINDS = register(MATCH, IDENTIFICATION, ENROLMENT, IMPORT, SWEEP)
