"""A job's events as Server-Sent Events."""

import json
import time
from collections.abc import AsyncIterator

import anyio
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import KEEPALIVE_COMMENT, format_sse_event

from app.platform.database import UNAVAILABLE
from app.platform.rows import Json
from app.platform.runtime import Runtime
from app.records.jobs import events
from app.records.jobs.service import describe, get_job
from app.records.jobs.visibility import withheld

_BRISK_S, _IDLE_S = 0.05, 0.5
_KEEPALIVE_S = 15


async def follow(runtime: Runtime, job_id: str, after: int) -> AsyncIterator[bytes]:
    """Yield events until the job ends, or the service stops and the client must reconnect."""
    last_event = last_write = time.monotonic()
    while after < events.FINISHED_ID and not runtime.stopping.is_set():
        fresh = await run_in_threadpool(_read, runtime, job_id, after)
        now = time.monotonic()
        if fresh:
            yield b"".join(map(_formatted, fresh))
            after, last_event, last_write = fresh[-1]["id"], now, now
        elif now - last_write > _KEEPALIVE_S:
            yield KEEPALIVE_COMMENT
            last_write = now
        if after < events.FINISHED_ID:
            await anyio.sleep(min(max((now - last_event) / 20, _BRISK_S), _IDLE_S))


def _read(runtime: Runtime, job_id: str, after: int) -> list[Json]:
    try:
        with runtime.database.read() as session:
            job = get_job(session, job_id, with_files=False)
            found = withheld(session, events.read(session, runtime.live, job, after))
            if job.finished:
                data = describe(session, job).model_dump(mode="json")
                found.append({"id": events.FINISHED_ID, "event": "finished", "data": data})
    except UNAVAILABLE:
        return []  # The stream waits for the database to come back.
    return found


def _formatted(event: Json) -> bytes:
    # ASCII only: some clients split lines at U+2028, which a file name may hold.
    data = json.dumps(event["data"], separators=(",", ":"))
    return format_sse_event(data_str=data, event=event["event"], id=str(event["id"]))
