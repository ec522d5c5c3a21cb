from typing import Annotated

from fastapi import APIRouter, Depends

from app.features.comparisons.kinds import COMPARISON
from app.features.matches.schemas import SearchForm
from app.features.matches.service import chosen_options
from app.platform.http.dependencies import RuntimeDep
from app.records.jobs.forms import JobForm
from app.records.jobs.schemas import Filing, Job
from app.records.jobs.submission import Plan, Submission, submit

router = APIRouter(tags=["Collections"])
_comparison = JobForm(COMPARISON, Filing, "images", "The two photos.", exactly=2)


@router.post("/comparisons", **_comparison.route())
def create_comparison(
    sent: Annotated[Submission[Filing], Depends(_comparison)], runtime: RuntimeDep
) -> Job:
    """Ask whether two photos came from one sensor. Either or both may be lens-corrected."""
    options = chosen_options(SearchForm.model_validate({}), runtime.settings, cameras_tried=1)
    return submit(runtime, sent, lambda _: Plan(None, {"options": options}))
