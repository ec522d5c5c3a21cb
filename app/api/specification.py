"""The OpenAPI document: what FastAPI generates, corrected to what the service really answers."""

import json

from fastapi import FastAPI

from app.api import examples
from app.platform.http.errors import ProblemDocument, problems
from app.platform.rows import Json

DESCRIPTION = """\
Tells whether a photo came from a given camera, by the sensor's noise pattern (PRNU), even after \
lens-distortion correction has bent that pattern out of place.

Create a camera, enrol its reference photos, then submit a photo to match. Enrolments and matches \
are jobs: they answer 202, and you poll the job or follow its events. Each route names the least \
role that its key needs. Errors are RFC 9457 problem documents with a stable `code`.
"""


def complete_specification(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> Json:
        if app.openapi_schema is None:
            app.openapi_schema = _corrected(generate())
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def as_text(app: FastAPI) -> str:
    return json.dumps(app.openapi(), indent=2, ensure_ascii=False) + "\n"


def _corrected(document: Json) -> Json:
    schemas = document["components"]["schemas"]
    schemas["ProblemDocument"] = ProblemDocument.model_json_schema(mode="serialization")
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    for name, example in examples.BY_SCHEMA.items():
        schemas[name]["examples"] = [example]
    for path, operations in document["paths"].items():
        for operation in operations.values():
            operation["summary"] = operation["summary"].capitalize()
            if path.startswith("/v1/"):
                _describe_guarded(operation)
    return document


def _describe_guarded(operation: Json) -> None:
    (role,) = operation["security"][0]["ApiKey"]
    operation["description"] = f"{operation.get('description', '')}\n\nLeast role: {role}.".strip()
    statuses = [401, 500, 503]
    statuses += [403] if role != "monitor" else []
    statuses += [422] if "422" in operation["responses"] else []
    answers = operation["responses"] | {str(s): each for s, each in problems(*statuses).items()}
    operation["responses"] = dict(sorted(answers.items()))
    for parameter in operation.get("parameters", []):
        schema = parameter["schema"]
        if {"type": "null"} in schema.get("anyOf", []):  # A URL or a header cannot say null.
            schema.update(schema.pop("anyOf")[0])
