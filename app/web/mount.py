"""Serve the console and Swagger UI with nothing from another host."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

STATIC = Path(__file__).parent / "static"

_SHARED_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# Trusted Types makes the browser itself refuse any attempt to parse a string as HTML.
CONSOLE_POLICY = f"{_SHARED_POLICY}; img-src 'self' blob:; require-trusted-types-for 'script'"
DOCS_POLICY = f"{_SHARED_POLICY}; img-src 'self' data: blob:"

_HEADERS = {
    "Cache-Control": "no-cache",  # Revalidate, so an upgrade never mixes old and new modules.
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update({**_HEADERS, "Content-Security-Policy": CONSOLE_POLICY})
        return response


def mount_console(app: FastAPI) -> None:
    """Add the console at ``/`` and the reference at ``/docs``. Build with ``docs_url=None``."""
    # Windows' registry may call .js plain text, and browsers refuse such modules.
    mimetypes.add_type("text/javascript", ".js")
    _add_page(app, "/", "index.html", CONSOLE_POLICY)
    _add_page(app, "/docs", "docs.html", DOCS_POLICY)
    app.mount("/console/swagger", _Assets(packages=[("fastapi_offline", "static")]))
    app.mount("/console", _Assets(directory=STATIC))


def _add_page(app: FastAPI, path: str, name: str, policy: str) -> None:
    async def page(_: Request) -> Response:
        return FileResponse(STATIC / name, headers={**_HEADERS, "Content-Security-Policy": policy})

    app.add_route(path, page, name=name, include_in_schema=False)
