from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.features.batches import service, table
from app.features.batches.kinds import BATCH
from app.features.batches.schemas import BatchForm, Table, TableScope
from app.platform.http.answers import attachment, binary, file_name
from app.platform.http.dependencies import RuntimeDep, Viewer
from app.platform.http.errors import problems
from app.records.jobs.forms import JobForm
from app.records.jobs.schemas import Job
from app.records.jobs.submission import Submission, submit

router = APIRouter(tags=["Collections"])
_batch = JobForm(
    BATCH, BatchForm, "images", "The photos in question.", many=True, attachment="exhibit_list"
)


@router.post("/batches", **_batch.route(410))
def create_batch(
    sent: Annotated[Submission[BatchForm], Depends(_batch)], runtime: RuntimeDep
) -> Job:
    """Match every photo against every camera named. A bad file costs only its own rows.

    The false-match rate holds for each photo, over all the cameras.
    """
    return submit(
        runtime, sent, lambda session: service.plan_batch(session, runtime.settings, sent)
    )


@router.get("/results", responses=problems(404))
def get_results(scope: Annotated[TableScope, Query()], runtime: RuntimeDep, _: Viewer) -> Table:
    """Read the matches of a case or a batch as they stand, unfinished ones too."""
    with runtime.database.read() as session:
        return table.table_for(session, scope)


@router.get(
    "/results.csv",
    response_class=Response,
    responses=binary("text/csv", "The rows.") | problems(404),
)
def get_results_csv(
    scope: Annotated[TableScope, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download the same rows for a spreadsheet. No cell can be read as a formula."""
    content = table.as_csv(get_results(scope, runtime, caller))
    name = file_name([scope.case_ref or scope.job_id, "results"], "csv")
    return Response(content, media_type="text/csv", headers=attachment(name))
