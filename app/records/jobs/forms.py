"""The multipart body of a request for a job.

FastAPI would spool every file to a temporary folder first, with no limit on each. Here a file
goes straight to the store's disk, and a request that must fail is refused as soon as that shows.
"""

from collections.abc import AsyncIterator, Callable
from typing import Annotated, Any, Generic, get_origin

import anyio
from fastapi import Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError
from python_multipart.multipart import parse_options_header
from sqlalchemy.orm import Session

from app.platform.callers import Caller
from app.platform.http.body_limit import lift_body_limit
from app.platform.http.dependencies import Examiner, RuntimeDep
from app.platform.http.errors import invalid_request, problems
from app.platform.problems import Problem
from app.platform.rows import Json
from app.platform.runtime import Runtime
from app.platform.settings import MEGABYTE
from app.platform.storage.uploads import MAX_FIELD_BYTES, FormReceiver, file_too_large
from app.records.jobs.kinds import JobKind
from app.records.jobs.submission import Form, Submission, job_with_key, require_room

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{1,255}$",
        description="Any unique text, such as a UUID. A repeat of the request gets the first job.",
    ),
]


def accepting(*more_problems: int) -> dict[str, Any]:
    """Return the arguments that describe a route which answers with a new job."""
    location = {"description": "Where to poll.", "schema": {"type": "string"}}
    stored = {"description": "The job is stored.", "headers": {"Location": location}}
    refusals = problems(400, 404, 409, 413, 429, 507, *more_problems)
    return {"status_code": 202, "responses": {202: stored, **refusals}}


def locating(response: Response) -> Callable[[str], None]:
    return lambda job_id: response.headers.update({"Location": f"/v1/jobs/{job_id}"})


class JobForm(Generic[Form]):
    """A dependency that yields the ``Submission``, and removes its files if it is refused.

    ``check_camera`` may refuse the camera that the path names, before any file is read. A form
    takes one file, or ``many``, or ``exactly`` so many. One with ``job_ids`` may take none.
    ``attachment`` names a field of the model that takes a small file's bytes.
    """

    def __init__(
        self,
        kind: JobKind,
        model: type[Form],
        file_field: str,
        about: str,
        *,
        many: bool = False,
        exactly: int | None = None,
        attachment: str | None = None,
        check_camera: Callable[[Session, str], object] | None = None,
    ) -> None:
        self._kind, self._model, self._check_camera = kind, model, check_camera
        self._file_field, self._about, self._many = file_field, about, many or bool(exactly)
        self._exactly, self._attachment = exactly, attachment
        if kind.unpacks:
            self._about += " Any may be a ZIP, a TAR, a PDF, a Word document or an e-mail."

    def route(self, *more_problems: int) -> dict[str, Any]:
        """Return the arguments that describe such a route in the specification."""
        file = {"type": "string", "format": "binary"}
        schema = self._model.model_json_schema()
        for field in schema["properties"].values():
            if "anyOf" in field:  # A form has no null: the field is left out, or blank.
                field.update(field.pop("anyOf")[0])
                field.pop("default")
                field.pop("minLength", None)
        files: Json = {"type": "array", "items": file, "minItems": 1} if self._many else file
        files |= dict.fromkeys(["minItems", "maxItems"], self._exactly) if self._exactly else {}
        schema["properties"] = {
            self._file_field: {**files, "description": self._about},
            **schema["properties"],
        }
        if "job_ids" not in self._model.model_fields:
            schema["required"] = [self._file_field, *schema.get("required", [])]
        schema.pop("description", None)
        return {
            **accepting(408, 415, *more_problems),
            "openapi_extra": {
                "requestBody": {
                    "required": True,
                    "content": {"multipart/form-data": {"schema": schema}},
                }
            },
        }

    async def __call__(
        self,
        request: Request,
        response: Response,
        runtime: RuntimeDep,
        caller: Examiner,
        idempotency_key: IdempotencyKey = None,
    ) -> AsyncIterator[Submission[Form]]:
        settings, camera_id = runtime.settings, request.path_params.get("camera_id")
        boundary = self._boundary(request)
        declared = int(request.headers.get("content-length", 0))
        if not self._many and declared > settings.max_file_bytes + MAX_FIELD_BYTES:
            raise file_too_large(f"The {self._file_field}", settings)
        await run_in_threadpool(self._refuse_early, runtime, caller, camera_id, idempotency_key)
        lift_body_limit(request.scope)
        max_files = self._exactly or (settings.max_references if self._many else 1)
        receiver = FormReceiver(
            boundary,
            self._file_field,
            max_files,
            runtime.files,
            settings,
            unpacks=self._kind.unpacks,
            attachment=self._attachment,
        )
        try:
            await _receive(request, receiver, settings.upload_timeout_s)
            yield Submission(
                self._kind,
                caller,
                camera_id,
                self._validated(receiver),
                receiver.uploads,
                idempotency_key,
                locating(response),
            )
        finally:
            with anyio.CancelScope(shield=True):
                await run_in_threadpool(receiver.discard)

    def _boundary(self, request: Request) -> bytes:
        media_type, options = parse_options_header(request.headers.get("content-type"))
        if media_type != b"multipart/form-data" or not options.get(b"boundary"):
            raise Problem(
                "unsupported_media_type",
                "Send multipart/form-data with a boundary, as "
                f"`curl -F {self._file_field}=@FILE` does.",
            )
        return options[b"boundary"]

    def _validated(self, receiver: FormReceiver) -> Form:
        given: dict[str, Any] = dict(receiver.attached)
        for name, values in receiver.fields.items():
            field = self._model.model_fields.get(name)
            if field and get_origin(field.annotation) is list:
                given[name] = values
            elif len(set(values)) > 1:
                raise Problem("invalid_request", f"`{name[:60]}` was sent twice. Send it once.")
            elif values[0].strip():  # A web form sends a field that was left blank.
                given[name] = values[0].strip()
        if receiver.uploads and len(receiver.uploads) < (self._exactly or 0):
            detail = f"Send `{self._file_field}` {self._exactly} times, once for each file."
            raise Problem("invalid_request", detail)
        if not (receiver.uploads or given.get("job_ids")):
            raise Problem(
                "invalid_request", f"`{self._file_field}` is missing. Attach the file to the form."
            )
        try:
            return self._model.model_validate(given)
        except ValidationError as error:
            raise invalid_request(error.errors()) from error

    def _refuse_early(
        self, runtime: Runtime, caller: Caller, camera_id: str | None, key: str | None
    ) -> None:
        """Spare the client an upload that is bound to be refused. A repeat is always heard out."""
        with runtime.database.read() as session:
            if not job_with_key(session, caller, key):
                if self._check_camera and camera_id is not None:
                    self._check_camera(session, camera_id)
                require_room(session, runtime.settings)


async def _receive(request: Request, receiver: FormReceiver, timeout_s: float) -> None:
    pieces, pending, held, waited_from = request.stream(), [], 0, anyio.current_time()
    while True:
        with anyio.move_on_after(timeout_s) as wait:
            piece = await anext(pieces, None)
        if wait.cancelled_caught:
            detail = f"No data came for {timeout_s:g} seconds. Nothing was stored; send it again."
            raise Problem("upload_timeout", detail)
        pending.append(piece or b"")
        held += len(pending[-1])
        # Each hop to a thread costs time, so a fast sender's pieces go in bulk.
        if piece is None or held >= MEGABYTE or anyio.current_time() - waited_from > 0.2:
            await run_in_threadpool(receiver.write, b"".join(pending))
            pending, held, waited_from = [], 0, anyio.current_time()
        if piece is None:
            receiver.finish()
            return
