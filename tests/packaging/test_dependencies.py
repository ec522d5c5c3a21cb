import ast
import json
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import annulus_client.version
import app
from tests.support.pictures import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
CLIENT = tomllib.loads((CHECKOUT / "client/pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
RUNTIME = PROJECT["dependencies"]
EVERYTHING = RUNTIME + [line for extra in EXTRAS.values() for line in extra]
SOURCE = ["app", "migrations", "workers"]
TOOLING = ["tests", "benchmarks"]


def by_name(lines):
    return {canonicalize_name(each.name): each for each in map(Requirement, lines)}


def lock(name):
    return by_name(entry.partition(" --hash")[0] for entry in lock_entries(name))


def lock_entries(name):
    return (CHECKOUT / "requirements" / f"{name}.txt").read_text().replace("\\\n", "").splitlines()


def imported_by(folders):
    for path in (path for folder in folders for path in (CHECKOUT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("folders", "declared"),
    [
        (SOURCE, RUNTIME + EXTRAS["lensfun"]),
        (TOOLING, EVERYTHING),
        (["client"], CLIENT["dependencies"]),
    ],
    ids=["source", "tooling", "client"],
)
def test_whatever_is_imported_is_declared(folders, declared):
    providers, names = packages_distributions(), set(by_name(declared))
    foreign = (
        set(imported_by(folders)) - sys.stdlib_module_names - {*SOURCE, *TOOLING, "annulus_client"}
    )
    undeclared = [
        module
        for module in foreign
        if module in providers and not names & set(map(canonicalize_name, providers[module]))
    ]
    assert foreign and undeclared == []


@pytest.mark.parametrize(
    ("name", "declared"), [("runtime", RUNTIME), ("lowest", RUNTIME), ("dev", EVERYTHING)]
)
def test_the_locks_pin_what_is_declared(name, declared):
    pins = lock(name)
    assert all(str(pin.specifier).startswith("==") and not pin.url for pin in pins.values())
    for package, wanted in by_name(declared).items():
        assert package in pins, "run `make lock`"
        assert str(pins[package].specifier).removeprefix("==") in wanted.specifier


def test_tests_run_on_the_versions_that_are_deployed():
    dev = lock("dev")
    assert all(dev[name].specifier == pin.specifier for name, pin in lock("runtime").items())


@pytest.mark.parametrize("name", ["runtime", "lowest", "dev"])
def test_every_pin_has_hashes_and_names_no_host(name):
    entries = lock_entries(name)
    assert entries and [e for e in entries if "--hash=sha256:" not in e or "://" in e] == []


def test_eslint_is_pinned_with_hashes_and_names_no_registry():
    declared = json.loads((CHECKOUT / "package.json").read_text())["devDependencies"]
    pins = json.loads((CHECKOUT / "package-lock.json").read_text())["packages"]
    assert pins.pop("")["devDependencies"] == declared
    assert {name: pins[f"node_modules/{name}"]["version"] for name in declared} == declared
    assert [name for name, pin in pins.items() if "resolved" in pin or "integrity" not in pin] == []


def test_the_client_and_the_service_are_released_in_step():
    assert annulus_client.version.__version__ == app.__version__
    assert CLIENT["requires-python"] == PROJECT["requires-python"]
    assert set(CLIENT["dependencies"]) <= set(RUNTIME)


def test_the_notices_name_every_package_that_is_deployed():
    named = re.findall(r"`([\w-]+)`", (CHECKOUT / "THIRD-PARTY-NOTICES.md").read_text())
    assert lock("runtime").keys() - set(named) == set()


def test_no_command_asks_a_registry_for_one_of_our_names():
    """On PyPI, `annulus` is an unrelated project. Anyone may take the other names."""
    by_name = re.compile(
        r"\b(?:(?:pip3?|pipx|uv|uv tool|poetry|pdm) (?:install|download|add|run)|uvx)"
        r"(?: +[^\s`;&|]+)*? +[\"']?(?:annulus(?:[-_]client)?|client)(?![\w./-]| *@)"
    )
    assert by_name.search("pip install -U 'annulus[lensfun]'")
    patterns = ["*.md", "Makefile", "Dockerfile", ".ci/*", "docs/*.md", "client/*.md"]
    patterns += ["app/**/*.py", "app/**/*.js", "client/**/*.py"]
    paths = [path for pattern in patterns for path in CHECKOUT.glob(pattern)]
    assert [path for path in paths if by_name.search(path.read_text())] == []
