"""Progress on its way from a worker to the API, through Redis Streams.

Nothing here is the only copy of anything, so no failure of Redis is an error: readers get less
for a while, and the worker publishes again what Redis forgot.
"""

import json
import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar

from app.platform.redis_url import connection_options
from app.platform.rows import Json

log = logging.getLogger(__name__)
Answer = TypeVar("Answer")
_KEPT_S = 600
_REST_S = 1.0


class ForgivingRedis:
    """A connection that gives up quickly, and rests after a failure so callers do not pile up."""

    def __init__(self, url: str) -> None:
        import redis  # Slow to load, and embedded mode never needs it.
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self._errors = (redis.RedisError, OSError)
        options = {"socket_timeout": 1, "socket_connect_timeout": 1, **connection_options(url)}
        pool = redis.ConnectionPool(**options, retry=Retry(NoBackoff(), 0))
        self._client = redis.Redis(connection_pool=pool)
        self._failed_at: float | None = None

    def attempt(self, action: Callable[[Any], Answer]) -> Answer | None:
        if self._failed_at and time.monotonic() - self._failed_at < _REST_S:
            return None
        try:
            answer = action(self._client)
        except self._errors as error:
            if self._failed_at is None:
                log.warning("Redis is unavailable", extra={"cause": str(error)})
            self._failed_at = time.monotonic()
            return None
        self._failed_at = None
        return answer


class LiveFeed:
    def __init__(self, url: str) -> None:
        self._redis = ForgivingRedis(url)

    def publish(self, job_id: str, attempt: int, events: list[Json], progress: Json) -> None:
        """Bring the stream up to ``events``, which holds all of this attempt's so far."""
        key = _key(job_id, attempt)

        def send(client: Any) -> None:
            with client.pipeline() as batch:
                # If Redis restarts after the count, the watch fails and no gap is written.
                batch.watch(key)
                present = batch.xlen(key)
                batch.multi()
                for event in events[present:]:
                    batch.xadd(key, {"json": json.dumps(event)}, id=f"{event['id']}-0")
                batch.expire(key, _KEPT_S)
                batch.set(f"{key}:progress", json.dumps(progress), ex=_KEPT_S)
                batch.execute()

        self._redis.attempt(send)

    def events(self, job_id: str, attempt: int, after: int) -> list[Json]:
        key = _key(job_id, attempt)
        entries = self._redis.attempt(lambda client: client.xrange(key, min=f"{after + 1}-0"))
        return [json.loads(fields[b"json"]) for _, fields in entries or []]

    def progress(self, job_id: str, attempt: int) -> Json | None:
        text = self._redis.attempt(lambda client: client.get(f"{_key(job_id, attempt)}:progress"))
        return json.loads(text) if text else None

    def forget(self, job_id: str, attempt: int) -> None:
        key = _key(job_id, attempt)
        self._redis.attempt(lambda client: client.delete(key, f"{key}:progress"))


def _key(job_id: str, attempt: int) -> str:
    return f"annulus:events:{job_id}:{attempt}"
