"""One reading of ``ANNULUS_REDIS_URL``, for both of the libraries that connect with it.

Left to read it themselves, redis-py and Celery disagree on its options and on certificates.
"""

from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

_ADDRESS_OPTIONS = ("db", "username", "password")
SOCKET_OPTIONS = (
    "client_name",
    "health_check_interval",
    "max_connections",
    "retry_on_timeout",
    "socket_connect_timeout",
    "socket_keepalive",
    "socket_timeout",
)
_TLS_PATHS = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")
TLS_OPTIONS = (
    *_TLS_PATHS,
    "ssl_ca_data",
    "ssl_cert_reqs",
    "ssl_check_hostname",
    "ssl_ciphers",
    "ssl_min_version",
    "ssl_password",
)


def connection_options(url: str) -> dict[str, Any]:
    """Return the arguments of a redis-py connection pool. A ``ValueError`` names any fault."""
    from redis.connection import parse_url  # Slow to load, and embedded mode never needs it.

    if not url.startswith(("redis://", "rediss://")):
        raise ValueError("must start with redis:// or rediss://")
    try:
        parts = urlsplit(url)
        _ = parts.port
    except ValueError:  # Its message may quote a piece of the password.
        raise ValueError("has no valid host and port; percent-encode a password's / ? #") from None
    if (database := parts.path.strip("/")) and not database.isdecimal():
        raise ValueError("must name its database by number, as in redis://host:6379/0")
    known, encrypted = (*_ADDRESS_OPTIONS, *SOCKET_OPTIONS, *TLS_OPTIONS), parts.scheme == "rediss"
    for name in parse_qs(parts.query):
        if name not in known:
            raise ValueError(f"has the option {name!r}, which is not one of {', '.join(known)}")
        if name in TLS_OPTIONS and not encrypted:
            raise ValueError(f"has the option {name!r}, which needs rediss://")
    options = {"host": "localhost", "port": 6379, "db": 0, **parse_url(url)}
    return _with_certificate_check(options) if encrypted else options


def _with_certificate_check(options: dict[str, Any]) -> dict[str, Any]:
    for name in _TLS_PATHS:
        if name in options and not Path(options[name]).exists():
            raise ValueError(f"has {name}={options[name]}, which does not exist")
    # Celery's manual spells it CERT_REQUIRED, and redis-py's spells it required.
    demand = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise ValueError("has an ssl_cert_reqs that is not required, optional or none")
    return {"ssl_check_hostname": demand != "none", **options, "ssl_cert_reqs": demand}
