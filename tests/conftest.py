"""Fixtures for all tests. Services are real processes; see tests/support/service.py."""

import os
import signal
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest

from tests.support.pictures import real_photos
from tests.support.processes import Unavailable
from tests.support.receiver import receiving
from tests.support.servers import Postgres
from tests.support.service import running as running_by_default

# Many tests keep a job waiting behind a slow one.
running = partial(running_by_default, long_job_s=3600)
_QUICK_TO_RECOVER = {"lease_s": 3, "shutdown_grace_s": 2}
_SLOW_FIXTURES = {
    *("embedded", "deployed", "service", "fragile_embedded", "fragile_deployed", "fragile"),
    *("start_service", "start_module_service", "postgres", "browser", "photos"),
}
# These start servers without a fixture.
_SLOW_TESTS = (
    "tests/cli/test_demo.py::test_the_demo_runs",
    "tests/migrations/",
    "tests/workers/test_scratch.py",
)


def pytest_configure():
    # Unwind as for Ctrl-C, so that a run that is cut short still stops its servers.
    signal.signal(signal.SIGTERM, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _SLOW_FIXTURES & set(item.fixturenames) or item.nodeid.startswith(_SLOW_TESTS):
            item.add_marker(pytest.mark.slow)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    with _skipping_what_is_unavailable():
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    with _skipping_what_is_unavailable():
        return (yield)


@contextmanager
def _skipping_what_is_unavailable():
    try:
        yield
    except Unavailable as missing:
        pytest.skip(str(missing))


def _fail_skips_in_ci(report):
    if report.skipped and os.environ.get("CI") == "true" and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"Nothing may skip in CI. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skips_in_ci((yield))


@pytest.fixture(scope="session")
def photos():
    """The folder of real photos, by camera."""
    if not real_photos().is_dir():
        pytest.skip(f"no real photos in {real_photos()}; set ANNULUS_TEST_PHOTOS")
    return real_photos().resolve()


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def embedded(tmp_path_factory):
    """A shared embedded service with the default settings. Leave it working."""
    with running("embedded", tmp_path_factory.mktemp("embedded")) as service:
        yield service


@pytest.fixture(scope="session")
def deployed(tmp_path_factory, postgres):
    """A shared service on Postgres, Redis and two Celery worker processes. Leave it working."""
    folder = tmp_path_factory.mktemp("deployed")
    with running("deployed", folder, postgres, workers=2) as service:
        yield service


@pytest.fixture(params=["embedded", "deployed"])
def service(request):
    """Each of the two shared services in turn."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def fragile_embedded(tmp_path_factory):
    """A shared service for tests that kill things, with short leases. Leave it working."""
    with running("embedded", tmp_path_factory.mktemp("fragile"), **_QUICK_TO_RECOVER) as service:
        yield service


@pytest.fixture(scope="session")
def fragile_deployed(tmp_path_factory, postgres):
    folder = tmp_path_factory.mktemp("fragile")
    with running("deployed", folder, postgres, **_QUICK_TO_RECOVER) as service:
        yield service


@pytest.fixture(params=["embedded", "deployed"])
def fragile(request):
    return request.getfixturevalue(f"fragile_{request.param}")


def _starter(request, tmp_path_factory):
    with ExitStack() as stack:

        def start(mode="embedded", **settings):
            folder = tmp_path_factory.mktemp(mode)
            postgres = request.getfixturevalue("postgres") if mode == "deployed" else None
            return stack.enter_context(running(mode, folder, postgres, **settings))

        yield start


@pytest.fixture
def start_service(request, tmp_path_factory):
    """``start_service(mode, **settings)`` gives a service of this test's own."""
    yield from _starter(request, tmp_path_factory)


@pytest.fixture(scope="module")
def start_module_service(request, tmp_path_factory):
    """The same, for a service that a module's tests share."""
    yield from _starter(request, tmp_path_factory)
