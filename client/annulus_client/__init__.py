"""A typed client for the Annulus API. It imports neither the service nor the numerics."""

from annulus_client.client import Client, ReportFormat, SearchOptions
from annulus_client.errors import AnnulusError, JobFailed, Refused, ServiceUnreachable
from annulus_client.models import (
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
