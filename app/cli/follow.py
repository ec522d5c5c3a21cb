"""One job, followed to its end and printed."""

from annulus_client import Client, Job
from annulus_client.models import AnyResult
from app.cli.options import ExitCode
from app.cli.progress import progress_bar
from app.cli.results import NOT_EXCLUSION, Decided, exit_code, print_result, summary_of
from app.cli.terminal import print_json, say


def follow(client: Client, job: Job[AnyResult], *, as_json: bool) -> ExitCode:
    """Return the exit code for the job's result. Raise `JobFailed` if it has none."""
    name = (
        job.files[0].filename
        if len(job.files) == 1
        else job.camera_label or f"{len(job.files)} photos"
    )
    if not job.finished:
        with progress_bar(name) as bar:
            job = client.wait(job, bar.on_event)
    if as_json:
        print_json(job.model_dump(mode="json"))
    result = client.result(job)
    code = exit_code(result)
    if not as_json:
        print_result(job, name)
        if isinstance(result, Decided):
            say((result.false_match_rate.statement, "dim"), indent=2)
        summary = summary_of(job)
        if summary.outcome == "no_match" if summary else code == ExitCode.NO_MATCH:
            say((NOT_EXCLUSION, "dim"), indent=2)
    return code
