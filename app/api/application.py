"""The API, put together."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool

from app import __version__
from app.access import routes as access
from app.api import operations
from app.api.errors import handle_errors
from app.api.gate import Gate
from app.api.metrics import Metrics
from app.api.specification import DESCRIPTION, complete_specification
from app.audit import routes as audit
from app.cameras import routes as cameras
from app.cases import routes as cases
from app.fingerprints import routes as fingerprints
from app.jobs import routes as jobs
from app.jobs.sweeper import sweep_until_stopped
from app.matches import routes as matches
from app.reports import routes as reports
from app.runtime import Runtime
from app.web import mount_console


def create_app(runtime: Runtime) -> FastAPI:
    app = FastAPI(
        title="Annulus",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.runtime, app.state.metrics = runtime, Metrics(runtime)
    for part in (cameras, fingerprints, matches, jobs, reports, cases, audit, access, operations):
        app.include_router(part.router, prefix="/v1")
    app.include_router(operations.open_router)
    mount_console(app)
    handle_errors(app)
    complete_specification(app)
    app.add_middleware(Gate, runtime=runtime, metrics=app.state.metrics)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    runtime: Runtime = app.state.runtime
    await run_in_threadpool(app.state.metrics.start_counting)
    await run_in_threadpool(runtime.doorbell.start)
    threading.Thread(target=sweep_until_stopped, args=[runtime], daemon=True).start()
    try:
        yield
    finally:
        runtime.stopping.set()
        await run_in_threadpool(runtime.doorbell.stop)
