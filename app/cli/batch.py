"""Many photos through the service, in order. One bad file does not lose the rest."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from annulus_client import AnnulusError, Client, Job, Refused, ServiceUnreachable
from annulus_client.models import AnyResult
from annulus_client.uploads import OnUpload
from app.cli.progress import progress_bar
from app.cli.terminal import describe_os_error

_NOT_THE_FILES_FAULT = {"conflicting_options", "invalid_request"}


class Submit(Protocol):
    def __call__(self, photo: Path, /, *, on_upload: OnUpload) -> Job[AnyResult]: ...


@dataclass
class Outcome:
    """What became of one file. It has an ``error`` unless its job has a result."""

    path: Path
    job: Job[AnyResult] | None = None
    error: AnnulusError | None = None


class Batch:
    """Keeps ``ahead`` jobs in the service, so its workers never wait for an upload."""

    def __init__(self, client: Client, submit: Submit, ahead: int) -> None:
        self._client, self._submit, self._ahead = client, submit, ahead
        self.halt: AnnulusError | None = None
        """An error that every later file would meet too. They get it without being sent."""

    def run(self, files: Sequence[Path]) -> Iterator[Outcome]:
        open_jobs: deque[tuple[Outcome, str]] = deque()
        for number, path in enumerate(files, 1):
            title = f"{number}/{len(files)} {path.name}" if len(files) > 1 else path.name
            open_jobs.append((self._send(path, title), title))
            if len(open_jobs) >= self._ahead:
                yield self._finish(*open_jobs.popleft())
        for waiting in open_jobs:
            yield self._finish(*waiting)

    def _send(self, path: Path, title: str) -> Outcome:
        if self.halt:
            return Outcome(path, error=self.halt)
        try:
            with progress_bar(title) as bar:
                return Outcome(path, job=self._submit(path, on_upload=bar.on_upload))
        except OSError as error:
            return Outcome(path, error=AnnulusError("unreadable_file", describe_os_error(error)))
        except AnnulusError as error:
            return Outcome(path, error=self._noted(error))

    def _finish(self, outcome: Outcome, title: str) -> Outcome:
        if outcome.job is None:
            return outcome
        if isinstance(self.halt, ServiceUnreachable):
            outcome.error = self.halt
            return outcome
        try:
            with progress_bar(title) as bar:
                outcome.job = self._client.wait(outcome.job, bar.on_event)
            self._client.result(outcome.job)
        except AnnulusError as error:
            outcome.error = self._noted(error)
        return outcome

    def _noted(self, error: AnnulusError) -> AnnulusError:
        if isinstance(error, ServiceUnreachable) or (
            isinstance(error, Refused)
            and (
                error.status not in (408, 413, 415, 422, 500) or error.code in _NOT_THE_FILES_FAULT
            )
        ):
            self.halt = error
        return error
