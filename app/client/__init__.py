"""A typed client for the Annulus API. It imports neither the service nor the numerics."""

from app.client.client import Client, ReportFormat, SearchOptions
from app.client.errors import AnnulusError, JobFailed, Refused, ServiceUnreachable
from app.client.models import (
    Camera,
    Candidate,
    EnrolmentResult,
    Event,
    IdentificationResult,
    Job,
    MatchResult,
)

__all__ = [
    "AnnulusError",
    "Camera",
    "Candidate",
    "Client",
    "EnrolmentResult",
    "Event",
    "IdentificationResult",
    "Job",
    "JobFailed",
    "MatchResult",
    "Refused",
    "ReportFormat",
    "SearchOptions",
    "ServiceUnreachable",
]
