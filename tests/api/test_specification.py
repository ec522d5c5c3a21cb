import json
import re
import subprocess
import sys

import pytest

from app.api import examples
from app.features.enrolments.schemas import EnrolmentResult
from app.platform.problems import CODES
from app.platform.settings import Settings
from app.records.cameras.schemas import Camera
from app.records.jobs.schemas import Job
from tests.support.pictures import CHECKOUT
from tests.support.service import problem

STORED = json.loads((CHECKOUT / "openapi" / "openapi.json").read_text())
OPERATIONS = {
    operation["operationId"]: f"{method.upper()} {path}"
    for path, operations in STORED["paths"].items()
    for method, operation in operations.items()
}
# Generated clients are built on these names. Add to the list; never take from it.
RELEASED = """
    cancel_job change_camera create_camera create_identification create_key create_match
    download_job_photo enrol_camera export_fingerprint get_camera get_fingerprint get_health get_job
    get_job_thumbnail get_metrics get_own_key get_readiness get_service_info import_fingerprint
    list_audit_entries list_cameras list_cases list_fingerprints list_jobs list_keys purge_case
    reinstate_camera remove_camera revoke_key stream_job_events
    get_report_case_uco get_report_json get_report_pdf
    enrol_new_camera erase_fingerprint import_new_camera purge_job withdraw_fingerprint
"""


def test_the_stored_specification_is_the_one_served(embedded):
    served = embedded.http.get("/openapi.json").json()
    assert served == STORED, "run: annulus openapi > openapi/openapi.json"


def test_operation_ids_are_unique_and_stay():
    assert len(OPERATIONS) == sum(map(len, STORED["paths"].values()))
    assert set(RELEASED.split()) <= set(OPERATIONS)


@pytest.mark.parametrize("model", [Job, EnrolmentResult, Camera])
def test_an_example_is_what_the_service_would_write(model):
    example = examples.BY_SCHEMA[model.__name__]
    assert model.model_validate(example).model_dump(mode="json") == example


def test_the_manual_has_every_route_code_and_setting():
    api, operations = ((CHECKOUT / "docs" / n).read_text() for n in ("api.md", "operations.md"))
    routes = [re.sub(r"\{\w+_id\}", "{id}", route) for route in OPERATIONS.values()]
    assert [each for each in (*routes, *CODES) if f"`{each}`" not in api] == []
    assert [name for name in Settings.model_fields if f"{name.upper()}`" not in operations] == []


def test_every_code_that_the_source_raises_is_known():
    raised = re.compile(r'(?:Problem|ImageError|ExchangeError)\(\s*"(\w+)"')
    sources = [*CHECKOUT.glob("app/**/*.py"), *CHECKOUT.glob("workers/*.py")]
    served = (path for path in sources if not {"client", "cli"} & set(path.parts[-3:]))
    codes = {code for path in served for code in raised.findall(path.read_text())}
    assert "queue_full" in codes and codes - set(CODES) == set()


def test_a_wrong_path_or_method_gets_a_problem(embedded):
    assert problem(embedded.http.get("/v1/nothing")) == (404, "not_found")
    answer = embedded.http.put("/v1/cameras")
    assert (problem(answer), answer.headers["Allow"]) == ((405, "method_not_allowed"), "GET, POST")


def test_the_api_process_loads_no_numerical_kernels():
    check = "import sys, app.api.server; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=CHECKOUT).returncode == 0
