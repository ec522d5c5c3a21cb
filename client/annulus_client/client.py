"""The calls that a case-management tool makes."""

import json
import os
import ssl
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, Self, TypedDict, Unpack
from urllib.parse import quote

from annulus_client.errors import AnnulusError, JobFailed
from annulus_client.models import (
    AnyResult,
    Camera,
    EnrolmentResult,
    Event,
    Fingerprint,
    IdentificationResult,
    Identity,
    Job,
    MatchResult,
    Purge,
    Result,
)
from annulus_client.retry import OnRetry
from annulus_client.transport import Transport
from annulus_client.uploads import OnUpload

PathLike = str | os.PathLike[str]
OnEvent = Callable[[Event], None]
Method = Literal["auto", "adaptive", "single_alpha", "linear_pattern", "plain"]
Variant = Literal["inv", "dir", "two_way", "inv_dir", "dir_inv"]
Model = Literal["cubic", "linear"]
Search = Literal["standard", "thorough", "exhaustive"]
ReportFormat = Literal["pdf", "json", "jsonld"]
_PAGE = 200


class SubmitOptions(TypedDict, total=False):
    """Without an ``idempotency_key``, the client makes one that covers its own retries."""

    case_ref: str | None
    idempotency_key: str | None
    on_upload: OnUpload | None


class NewCameraOptions(SubmitOptions, total=False):
    make: str | None
    model: str | None
    serial: str | None
    notes: str | None


class SearchOptions(SubmitOptions, total=False):
    """What is left out, or None, takes the service's default."""

    method: Method | None
    variant: Variant | None
    model: Model | None
    downsample: bool | None
    search: Search | None
    allow_partial: bool | None


class Client:
    """A connection to one service. Use it in a ``with`` block. Threads may share it.

    A call that meets a dropped connection, a full queue or a restart is tried again for up to
    ``patience`` seconds. ``timeout`` is the longest silence within one try.
    """

    def __init__(
        self,
        url: str,
        key: str,
        *,
        patience: float = 120,
        timeout: float = 120,
        on_retry: OnRetry | None = None,
        verify: ssl.SSLContext | bool = True,
    ) -> None:
        self._transport = Transport(
            url, _trimmed(key), timeout=timeout, patience=patience, on_retry=on_retry, verify=verify
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def whoami(self) -> Identity:
        return Identity.read(self._transport.get("v1/me"))

    def create_camera(
        self,
        label: str,
        *,
        make: str | None = None,
        model: str | None = None,
        serial: str | None = None,
        notes: str | None = None,
    ) -> Camera:
        """Register a camera. A lost answer is not retried, since that could make two."""
        body = {"label": label, "make": make, "model": model, "serial": serial, "notes": notes}
        return Camera.read(self._transport.post("v1/cameras", body, repeatable=False))

    def camera(self, camera_id: str) -> Camera:
        return Camera.read(self._transport.get(_route("cameras", camera_id)))

    def cameras(self, *, include_retired: bool = False) -> Iterator[Camera]:
        """Yield every camera, newest first."""
        listed = self._items("v1/cameras", include_retired=include_retired)
        return map(Camera.read, listed)

    def cameras_named(self, id_or_label: str) -> list[Camera]:
        """Return every camera with this id or label, retired ones too."""
        cameras, wanted = list(self.cameras(include_retired=True)), _folded(id_or_label)
        found = [each for each in cameras if each.id == id_or_label]
        return found or [each for each in cameras if _folded(each.label) == wanted]

    def find_camera(self, id_or_label: str) -> Camera:
        """Return the one camera with this id or label. Never guess between two."""
        found = self.cameras_named(id_or_label)
        found = [each for each in found if not each.retired_at] or found
        if not found:
            raise AnnulusError(
                "camera_not_found", f"No camera has the id or label “{id_or_label}”."
            )
        if len(found) > 1:
            ids = ", ".join(each.id for each in found)
            detail = f"{len(found)} cameras are labelled “{id_or_label}”. Name one by its id: {ids}"
            raise AnnulusError("ambiguous_camera", detail)
        return found[0]

    def enrol(
        self,
        camera_id: str,
        references: Iterable[PathLike],
        *,
        extends: str | None = None,
        **options: Unpack[SubmitOptions],
    ) -> Job[EnrolmentResult]:
        """Start making a fingerprint. ``extends`` names one whose references are used as well."""
        route = _route("cameras", camera_id, "fingerprints")
        accepted = self._submit(route, "images", references, extends=extends, **options)
        return Job[EnrolmentResult].read(accepted)

    def import_fingerprint(
        self, camera_id: str, matrix_file: PathLike, **options: Unpack[SubmitOptions]
    ) -> Job[EnrolmentResult]:
        route = _route("cameras", camera_id, "fingerprints", "import")
        accepted = self._submit(route, "file", [matrix_file], **options)
        return Job[EnrolmentResult].read(accepted)

    def enrol_new_camera(
        self, label: str, references: Iterable[PathLike], **options: Unpack[NewCameraOptions]
    ) -> Job[EnrolmentResult]:
        """Register a camera and start its enrolment. If that is refused, no camera is left."""
        accepted = self._submit("v1/enrolments", "images", references, label=label, **options)
        return Job[EnrolmentResult].read(accepted)

    def import_new_camera(
        self, label: str, matrix_file: PathLike, **options: Unpack[NewCameraOptions]
    ) -> Job[EnrolmentResult]:
        accepted = self._submit("v1/imports", "file", [matrix_file], label=label, **options)
        return Job[EnrolmentResult].read(accepted)

    def fingerprints(self, camera_id: str) -> Iterator[Fingerprint]:
        """Yield a camera's fingerprints, withdrawn ones too, newest first."""
        return map(Fingerprint.read, self._items(_route("cameras", camera_id, "fingerprints")))

    def withdraw_fingerprint(self, fingerprint_id: str, reason: str) -> Fingerprint:
        """Take a fingerprint out of use for good, and mark the results that rest on it."""
        route = _route("fingerprints", fingerprint_id, "withdraw")
        return Fingerprint.read(self._transport.post(route, {"reason": reason}, repeatable=True))

    def erase_fingerprint(self, fingerprint_id: str, reason: str) -> Fingerprint:
        """Withdraw a fingerprint and erase its matrix for good. This needs an admin's key."""
        route = _route("fingerprints", fingerprint_id, "erase")
        return Fingerprint.read(self._transport.post(route, {"reason": reason}, repeatable=True))

    def purge_case(self, case_ref: str, reason: str) -> Purge:
        """Erase a case's uploaded files for good. This needs an admin's key."""
        order = {"case_ref": case_ref, "reason": reason}
        # A late repeat would reach jobs that joined the case meanwhile.
        return Purge.read(self._transport.post("v1/cases/purge", order, repeatable=False))

    def purge_job(self, job_id: str, reason: str) -> Purge:
        """Erase one job's uploaded files for good. This needs an admin's key."""
        route = _route("jobs", job_id, "purge")
        return Purge.read(self._transport.post(route, {"reason": reason}, repeatable=True))

    def match(
        self,
        camera_id: str,
        photo: PathLike,
        *,
        fingerprint_id: str | None = None,
        localise: bool | None = None,
        **options: Unpack[SearchOptions],
    ) -> Job[MatchResult]:
        """Start comparing a photo with one camera. ``localise`` maps where its noise is missing."""
        ids: dict[str, Any] = {"camera_id": camera_id, "fingerprint_id": fingerprint_id}
        accepted = self._submit("v1/matches", "image", [photo], localise=localise, **ids, **options)
        return Job[MatchResult].read(accepted)

    def identify(
        self,
        photo: PathLike,
        *,
        camera_ids: Iterable[str] | None = None,
        **options: Unpack[SearchOptions],
    ) -> Job[IdentificationResult]:
        """Start comparing a photo with the cameras named, or else with all."""
        ids = None if camera_ids is None else list(camera_ids)
        if ids == []:
            raise ValueError("camera_ids is empty. Pass None to search every camera.")
        accepted = self._submit("v1/identifications", "image", [photo], camera_ids=ids, **options)
        return Job[IdentificationResult].read(accepted)

    def job(self, job_id: str) -> Job[AnyResult]:
        return Job[AnyResult].read(self._transport.get(_route("jobs", job_id)))

    def jobs(
        self,
        *,
        case_ref: str | None = None,
        status: str | None = None,
        camera_id: str | None = None,
    ) -> Iterator[Job[AnyResult]]:
        """Yield jobs, newest first, fetching pages as they are needed."""
        listed = self._items("v1/jobs", case_ref=case_ref, status=status, camera_id=camera_id)
        return map(Job[AnyResult].read, listed)

    def cancel(self, job_id: str) -> Job[AnyResult]:
        answer = self._transport.post(_route("jobs", job_id, "cancel"), repeatable=True)
        return Job[AnyResult].read(answer)

    def events(self, job_id: str) -> Iterator[Event]:
        """Yield each of a job's events once, from its start to ``finished``."""
        for event in self._transport.events(_route("jobs", job_id, "events")):
            yield Event(id=event.id, name=event.event, data=_event_data(event.data))

    def wait(self, job: Job[Result], on_event: OnEvent | None = None) -> Job[Result]:
        """Return the job once it has ended, whichever way."""
        for event in self.events(job.id):
            if on_event:
                on_event(event)
        return type(job).read(event.data)

    def result(self, job: Job[Result], on_event: OnEvent | None = None) -> Result:
        """Wait for a job's result, or raise `JobFailed`."""
        return _result_of(job if job.finished else self.wait(job, on_event))

    def save_report(
        self,
        job_id: str,
        path: PathLike,
        format: ReportFormat = "pdf",
        *,
        examiner: str | None = None,
        include_photo: bool | None = None,
        paper: Literal["a4", "letter"] | None = None,
    ) -> Path:
        """Download a finished job's report. ``jsonld`` is CASE/UCO.

        ``include_photo`` and ``paper`` are for the PDF alone.
        """
        route = _route("jobs", job_id, f"report.{format}")
        return self._transport.download(
            route, Path(path), examiner=examiner, include_photo=include_photo, paper=paper
        )

    def save_map(self, job_id: str, path: PathLike) -> Path:
        """Download, as a PNG to lay over the photo, the map of a match run with ``localise``."""
        return self._transport.download(_route("jobs", job_id, "map.png"), Path(path))

    def save_fingerprint(
        self, fingerprint_id: str, path: PathLike, format: Literal["npy", "mat"] = "npy"
    ) -> Path:
        route = _route("fingerprints", fingerprint_id, "export")
        return self._transport.download(route, Path(path), format=format)

    def _submit(
        self,
        route: str,
        field: str,
        files: Iterable[PathLike],
        *,
        idempotency_key: str | None = None,
        on_upload: OnUpload | None = None,
        **form: Any,
    ) -> Any:
        paths = [Path(file) for file in files]
        if not paths:
            raise ValueError("There are no files to send.")
        return self._transport.upload(route, field, paths, form, idempotency_key, on_upload)

    def _items(self, route: str, **filters: Any) -> Iterator[Any]:
        cursor = None
        while True:
            page = self._transport.get(route, limit=_PAGE, cursor=cursor, **filters)
            yield from page["items"]
            if not (cursor := page["next_cursor"]):
                return


def _result_of(job: Job[Result]) -> Result:
    """Return a finished job's result, or raise `JobFailed`."""
    if job.result is not None:
        return job.result
    if job.error:
        raise JobFailed(job.id, job.error.code, job.error.detail)
    if job.status == "cancelled":
        raise JobFailed(job.id, "cancelled", "The job was cancelled.")
    raise JobFailed(job.id, job.status, f"The job ended as “{job.status}”, with no result.")


def _event_data(text: str) -> dict[str, Any]:
    """Every known event holds a JSON object. Whatever else a newer one holds is its ``value``."""
    try:
        data = json.loads(text)
    except ValueError:
        data = text
    return data if isinstance(data, dict) else {"value": data}


def _route(*segments: str) -> str:
    return "/".join(["v1", *(quote(segment, safe="") for segment in segments)])


def _trimmed(text: str) -> str:
    """Text read from a file may bring a byte-order mark and a line end with it."""
    return text.removeprefix("\ufeff").strip()


def _folded(label: str) -> str:
    """Ignore what cannot be told apart when typed: case, spacing and how accents are encoded."""
    return " ".join(unicodedata.normalize("NFC", _trimmed(label)).casefold().split())
