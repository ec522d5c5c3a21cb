"""import-linter holds the order of the layers. These hold that nothing is outside them."""

import importlib
import re
import tomllib
from pkgutil import resolve_name

import pytest

from app.features.catalogue import KINDS
from tests.support.pictures import CHECKOUT


def test_every_module_is_in_a_layer():
    linter = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (contract,) = (each for each in linter["contracts"] if each["type"] == "layers")
    layers = tuple(f"{name.strip()}." for row in contract["layers"] for name in row.split("|"))
    modules = [
        ".".join(path.relative_to(CHECKOUT).with_suffix("").parts)
        for path in (CHECKOUT / "app").rglob("*.py")
        if path.name != "__init__.py"
    ]
    assert modules and [each for each in modules if not f"{each}.".startswith(layers)] == []


def test_the_queue_names_no_kind_of_job():
    sources = [*(CHECKOUT / "app/records/jobs").glob("*.py"), CHECKOUT / "workers/worker.py"]
    named = re.compile(f"[\"']({'|'.join(KINDS)})[\"']")
    assert [path.name for path in sources if named.search(path.read_text())] == []


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_kind_has_its_task_and_routes(kind):
    assert callable(resolve_name(kind.task)) and resolve_name(kind.routes).routes


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("app.client", "Client"),
        ("app.imaging", "decode_image"),
        ("app.prnu.matcher", "match"),
        ("app.prnu.enrolment", "enrol"),
        ("app.prnu.enrolment", "Reference"),
        ("app.prnu.photo", "Photo"),
        ("app.prnu.query", "Query"),
        ("app.prnu.fingerprint", "Fingerprint"),
        ("app.prnu.options", "MatchOptions"),
        ("app.cli.main", "main"),
    ],
)
def test_released_names_stay_where_they_were(module, name):
    assert callable(getattr(importlib.import_module(module), name))
