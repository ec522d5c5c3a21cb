"""Estimate a fingerprint from reference photos, checking each against the rest."""

from app.prnu.enrolment.enrol import Enrolment, enrol
from app.prnu.enrolment.reference import Reference, UnreadableReference

__all__ = ["Enrolment", "Reference", "UnreadableReference", "enrol"]
