"""A typed client for the Annulus API. It imports neither the service nor the numerics."""

from annulus_client.client import Client, ReportFormat, SearchOptions
from annulus_client.errors import AnnulusError, JobFailed, Refused, ServiceUnreachable
from annulus_client.models import (
    Camera,
    Candidate,
    EnrolmentResult,
    Event,
    Fingerprint,
    IdentificationResult,
    Job,
    MatchResult,
    Purge,
    SweepResult,
    UnknownResult,
)

__all__ = [
    "AnnulusError",
    "Camera",
    "Candidate",
    "Client",
    "EnrolmentResult",
    "Event",
    "Fingerprint",
    "IdentificationResult",
    "Job",
    "JobFailed",
    "MatchResult",
    "Purge",
    "Refused",
    "ReportFormat",
    "SearchOptions",
    "ServiceUnreachable",
    "SweepResult",
    "UnknownResult",
]
