import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.pictures import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
RUNTIME = PROJECT["dependencies"]
EVERYTHING = RUNTIME + [line for extra in EXTRAS.values() for line in extra]
SOURCE = ["app", "migrations", "workers"]
TOOLING = ["tests", "benchmarks"]


def by_name(lines):
    return {canonicalize_name(each.name): each for each in map(Requirement, lines)}


def lock(name):
    return by_name((CHECKOUT / "requirements" / f"{name}.txt").read_text().splitlines())


def imported_by(folders):
    for path in (path for folder in folders for path in (CHECKOUT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("folders", "declared"),
    [(SOURCE, RUNTIME + EXTRAS["lensfun"]), (TOOLING, EVERYTHING)],
    ids=["source", "tooling"],
)
def test_whatever_is_imported_is_declared(folders, declared):
    providers, names = packages_distributions(), set(by_name(declared))
    foreign = set(imported_by(folders)) - sys.stdlib_module_names - {*SOURCE, *TOOLING}
    undeclared = [
        module
        for module in foreign
        if module in providers and not names & set(map(canonicalize_name, providers[module]))
    ]
    assert foreign and undeclared == []


@pytest.mark.parametrize(("name", "declared"), [("runtime", RUNTIME), ("dev", EVERYTHING)])
def test_the_locks_pin_what_is_declared(name, declared):
    pins = lock(name)
    assert all(str(pin.specifier).startswith("==") and not pin.url for pin in pins.values())
    for package, wanted in by_name(declared).items():
        assert package in pins, "run `make lock`"
        assert str(pins[package].specifier).removeprefix("==") in wanted.specifier


def test_tests_run_on_the_versions_that_are_deployed():
    dev = lock("dev")
    assert all(dev[name].specifier == pin.specifier for name, pin in lock("runtime").items())
