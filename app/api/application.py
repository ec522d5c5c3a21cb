"""The API, put together."""

import gc
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from pkgutil import resolve_name

from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool

from app import __version__
from app.api import operations
from app.api.gate import Gate
from app.api.metrics import Metrics
from app.api.specification import DESCRIPTION, complete_specification
from app.features.cases import audit
from app.features.cases import routes as cases
from app.features.catalogue import KINDS
from app.features.exhibits import routes as exhibits
from app.features.feed import routes as feed
from app.features.feed.delivery import deliver_until_stopped
from app.features.issuing import download_routes as downloads
from app.features.issuing import routes as reports
from app.features.reruns import routes as reruns
from app.platform.http.errors import handle_errors
from app.platform.runtime import Runtime
from app.records.access import routes as access
from app.records.cameras import routes as cameras
from app.records.fingerprints import routes as fingerprints
from app.records.jobs import routes as jobs
from app.records.jobs.sweeper import sweep_until_stopped, take_back_jobs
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
    of_kinds = map(resolve_name, dict.fromkeys(kind.routes for kind in KINDS.values()))
    others = (
        fingerprints,
        jobs,
        reruns,
        exhibits,
        downloads,
        reports,
        cases,
        feed,
        audit,
        access,
        operations,
    )
    for router in (
        cameras.router,
        cameras.fingerprints_router,
        *of_kinds,
        *(part.router for part in others),
    ):
        app.include_router(router, prefix="/v1")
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
    await run_in_threadpool(runtime.doorbell.start, partial(take_back_jobs, runtime))
    for duty in (sweep_until_stopped, deliver_until_stopped):
        threading.Thread(target=duty, args=[runtime], daemon=True).start()
    gc.freeze()  # Or each full collection walks every module, and stalls all requests meanwhile.
    try:
        yield
    finally:
        runtime.stopping.set()
        await run_in_threadpool(runtime.doorbell.stop)
