"""The web console and the API reference. Both are static files that call the public API."""

from app.web.mount import mount_console

__all__ = ["mount_console"]
