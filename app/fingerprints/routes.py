import tempfile
from collections.abc import Iterator
from typing import IO, Annotated

from fastapi import APIRouter, Depends, Query
from fastapi.responses import StreamingResponse

from app.api.dependencies import Examiner, RuntimeDep, Viewer
from app.api.errors import problems
from app.api.forms import JobForm
from app.api.specification import binary
from app.audit import service as audit
from app.cameras.service import get_camera_in_service
from app.exchange import write_matrix
from app.fields import Page, Paging
from app.fingerprints import matrices, service
from app.fingerprints.schemas import (
    EnrolmentForm,
    ExportFormat,
    Fingerprint,
    FingerprintSummary,
    ImportForm,
)
from app.jobs.schemas import Job
from app.jobs.submission import Plan, Submission, submit

router = APIRouter(tags=["Fingerprints"])
_enrolment = JobForm(
    "enrolment", EnrolmentForm, "images", "Reference photos, as the camera wrote them.", many=True
)
_import = JobForm("import", ImportForm, "file", "A matrix as .npy, .mat or plain text.")


@router.post("/cameras/{camera_id}/fingerprints", **_enrolment.route(410))
def enrol_camera(
    camera_id: str,
    sent: Annotated[Submission[EnrolmentForm], Depends(_enrolment)],
    runtime: RuntimeDep,
) -> Job:
    """Make a new fingerprint from reference photos.

    A file that cannot be used is left out, and the result says why. The request is refused only
    if no file is an image.
    """
    return submit(
        runtime, sent, lambda session: service.plan_enrolment(session, camera_id, sent.form)
    )


@router.post("/cameras/{camera_id}/fingerprints/import", **_import.route())
def import_fingerprint(
    camera_id: str, sent: Annotated[Submission[ImportForm], Depends(_import)], runtime: RuntimeDep
) -> Job:
    """Store a fingerprint that was made elsewhere. It is marked as imported."""
    return submit(runtime, sent, lambda session: Plan(get_camera_in_service(session, camera_id)))


@router.get("/cameras/{camera_id}/fingerprints", responses=problems(404))
def list_fingerprints(
    camera_id: str, paging: Annotated[Paging, Query()], runtime: RuntimeDep, _: Viewer
) -> Page[FingerprintSummary]:
    """List a camera's fingerprints, newest first."""
    with runtime.database.read() as session:
        return service.list_fingerprints(session, camera_id, paging)


@router.get("/fingerprints/{fingerprint_id}", responses=problems(404))
def get_fingerprint(fingerprint_id: str, runtime: RuntimeDep, _: Viewer) -> Fingerprint:
    """Read a fingerprint's quality, and what became of each reference."""
    with runtime.database.read() as session:
        return service.describe(service.get_fingerprint(session, fingerprint_id))


@router.get(
    "/fingerprints/{fingerprint_id}/export",
    response_class=StreamingResponse,
    responses=binary("application/octet-stream", "The matrix.") | problems(404, 507),
)
def export_fingerprint(
    fingerprint_id: str, runtime: RuntimeDep, caller: Examiner, format: ExportFormat = "npy"
) -> StreamingResponse:
    """Download a fingerprint as a 2-D matrix, rows by columns."""
    with runtime.database.read() as session:
        fingerprint = service.get_fingerprint(session, fingerprint_id)
        matrix = matrices.load(session, fingerprint)
    file = tempfile.TemporaryFile(dir=runtime.files.incoming)  # noqa: SIM115 (_drain closes it)
    write_matrix(matrix, format, file)
    with runtime.database.write() as session:
        audit.record(session, caller, "fingerprint.exported", fingerprint.id, format=format)
    headers = {
        "Content-Disposition": f'attachment; filename="{fingerprint.id}.{format}"',
        "Content-Length": str(file.seek(0, 2)),
    }
    return StreamingResponse(_drain(file), headers=headers, media_type="application/octet-stream")


def _drain(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while piece := file.read(2**20):
            yield piece
