"""How quickly a job's status is answered, with busy workers and a long history stored.

    python -m benchmarks.status_latency [embedded|deployed] [--stored 100000] [--requests 2000]

The history is copies of one real finished job. The workers match simulated photos throughout.
"""

import argparse
import random
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from sqlalchemy import insert, select, text

from app.platform.rows import new_id
from app.records.jobs.models import JobFileRow, JobRow
from tests.support import pictures
from tests.support.service import Service, job_id, running

GOAL_MS = 50
JOBS_PER_CASE = 20


def store_history(service: Service, model_id: str, count: int) -> list[str]:
    jobs, files = JobRow.__table__, JobFileRow.__table__
    with service.database.read() as session:
        job = dict(session.execute(select(jobs).filter_by(id=model_id)).mappings().one())
        file = dict(session.execute(select(files).filter_by(job_id=model_id)).mappings().one())
    ids = [new_id("job") for _ in range(count)]
    for start in range(0, count, 1000):
        batch = list(enumerate(ids[start : start + 1000], start))
        with service.database.write() as session:
            rows = [job | {"id": each, "case_ref": f"c{n // JOBS_PER_CASE}"} for n, each in batch]
            session.execute(insert(JobRow), rows)
            session.execute(insert(JobFileRow), [file | {"job_id": each} for _, each in batch])
    if service.deployed:  # Postgres would have done so by itself as the history grew.
        with service.database.write() as session:
            session.execute(text("ANALYZE"))
    return ids


def keep_busy(
    submit: Callable[[], str], service: Service, latest: list[str], done: threading.Event
) -> int:
    """Keep jobs waiting behind the running ones, and return how many ran."""
    finished = 0
    while not done.is_set():
        latest.append(submit())
        service.result(latest.pop(0))
        finished += 1
    return finished


def milliseconds(service: Service, path: Callable[[], str], requests: int) -> np.ndarray:
    taken = []
    for _ in range(requests):
        url, began = path(), time.perf_counter()
        service.http.get(url).raise_for_status()
        taken.append(1000 * (time.perf_counter() - began))
        time.sleep(0.005)
    return np.array(taken)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mode", nargs="?", choices=["embedded", "deployed"], default="embedded")
    parser.add_argument("--stored", type=int, default=100_000)
    parser.add_argument("--requests", type=int, default=2000)
    parser.add_argument("--megapixels", type=float, default=6)
    options = parser.parse_args()
    rows = round((options.megapixels * 1e6 * 3 / 4) ** 0.5)
    shape, chance = (rows, rows * 4 // 3), random.Random(1)

    with running(options.mode, workers=2 if options.mode == "deployed" else 1) as service:
        camera, image = service.new_camera(), pictures.query(1, shape=shape)
        service.result(service.enrol(camera, pictures.references(1, 3, shape)))

        def submit() -> str:
            return job_id(service.submit(camera, image))

        history = store_history(service, service.wait(submit())["id"], options.stored)
        latest, done = [submit() for _ in range(4)], threading.Event()
        cases = options.stored // JOBS_PER_CASE
        probes: dict[str, tuple[Callable[[], str], int]] = {
            "status of a running job": (lambda: f"/v1/jobs/{latest[0]}", options.requests),
            "status of a stored job": (
                lambda: f"/v1/jobs/{chance.choice(history)}",
                options.requests,
            ),
            "health (the floor)": (lambda: "/healthz", options.requests // 4),
            "jobs of a case": (lambda: f"/v1/jobs?case_ref=c{chance.randrange(cases)}", 50),
            "of a case, by status": (lambda: "/v1/jobs?case_ref=c0&status=succeeded", 50),
            "failed matches": (lambda: "/v1/jobs?status=failed&kind=match", 50),
            "newest 50 jobs": (lambda: "/v1/jobs", 50),
            "newest 50 cases": (lambda: "/v1/cases", 50),
        }
        with ThreadPoolExecutor(1) as pool:
            load = pool.submit(keep_busy, submit, service, latest, done)
            try:
                timings = {name: milliseconds(service, *probe) for name, probe in probes.items()}
            finally:
                done.set()

    print(f"{options.mode}: {options.stored} jobs stored, {load.result()} matches run meanwhile")
    print(f"{'':26}{'requests':>9}{'median':>9}{'p99':>9}  (ms)")
    for name, taken in timings.items():
        print(f"{name:26}{len(taken):9}{np.median(taken):9.1f}{np.percentile(taken, 99):9.1f}")
    worst = max(np.percentile(taken, 99) for name, taken in timings.items() if "status of" in name)
    print(f"job status p99 is {worst:.1f} ms; the goal is {GOAL_MS} ms")
    return int(worst > GOAL_MS)


if __name__ == "__main__":
    sys.exit(main())
