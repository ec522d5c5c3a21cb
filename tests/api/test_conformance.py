"""Schemathesis against a running service: no 5xx, and no answer that the specification lacks."""

import os
import subprocess
import sys

from tests.support import pictures

EXAMPLES = os.environ.get("ANNULUS_TEST_FUZZ_EXAMPLES", "5")
# A request can fit the schema and still be refused: most random bytes are no photo.
CONFIGURATION = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "404", "409", "410", "415", "422"]
[checks.negative_data_rejection]
expected-statuses = ["400", "401", "404", "405", "409", "413", "415", "422"]

# A form has no types, so a number sent as the case reference arrives as valid text.
[[operations]]
include-operation-id = "import_fingerprint"
checks.negative_data_rejection.enabled = false

"""


def fuzz(service, folder, *options, parameters=None):
    known = "".join(f'"path.{name}" = "{value}"\n' for name, value in (parameters or {}).items())
    (folder / "schemathesis.toml").write_text(f"{CONFIGURATION}[parameters]\n{known}")
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
    command += ["--header", f"Authorization: Bearer {service.key}", "--seed=1"]
    command += [f"--max-examples={EXAMPLES}", "--no-shrink", "--suppress-health-check=all"]
    environment = os.environ | {"NO_PROXY": "127.0.0.1"}
    done = subprocess.run(
        [*command, *options], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-12_000:] + done.stderr
    assert "unexpected error" not in service.logs()


def test_the_service_does_what_its_specification_says(start_service, tmp_path):
    """On Postgres, which is the stricter about what text it will hold."""
    service = start_service("deployed")
    camera = service.camera(1)
    service.result(service.identify(pictures.query(1), case_ref="kept"))
    job = service.wait(service.submit(camera, pictures.query(1), case_ref="kept"))
    real = {
        "job_id": job["id"],
        "fingerprint_id": job["result"]["fingerprint_id"],
        "key_id": service.new_key("viewer")["id"],
    }
    fuzz(service, tmp_path, "--phases=examples,coverage,fuzzing", parameters=real)
