"""Many clients, with processes killed at random: does every job end exactly once, and rightly?

    python -m benchmarks.soak [--jobs 500] [--clients 8] [--pause 10]

It runs a throwaway deployed service and a webhook, with jobs of every kind on small simulated
files. It checks correctness, not speed. A job that waits five minutes stops it.
"""

import argparse
import json
import random
import statistics
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import cycle
from typing import Any

import httpx
import psutil
from sqlalchemy import func, or_, select

from annulus_client import Client
from app.records.audit.models import AuditRow
from app.records.jobs.models import JobRow
from tests.support import clips, pictures
from tests.support.packing import zipped
from tests.support.processes import wait_until
from tests.support.receiver import receiving
from tests.support.service import FINISHED, Service, job_id, running

SENSORS, SMALL = (1, 2), (256, 320)
FAULTS = ("worker process", "whole worker", "Redis", "Postgres", "API")
KINDS = {
    "match": 77.5, "identification": 4, "batch": 3, "comparison": 5, "rerun": 4, "upload": 2,
    "archive": 2, "clip": 0.5, "grouping": 0.6, "enrolment": 0.7, "import": 0.7,
}  # fmt: skip
# Growth beyond this, from a process's early samples to its late ones, counts as a leak.
ALLOWED_GROWTH_MB = 25
Json = dict[str, Any]


class Questions:
    """One request of each kind for each sensor, and what a calm service answers to it."""

    def __init__(self, service: Service) -> None:
        self.service, self.cameras = service, [service.new_camera() for _ in SENSORS]
        for camera, sensor in zip(self.cameras, SENSORS, strict=True):
            made = service.result(service.enrol(camera, pictures.references(sensor, shape=SMALL)))
        self.matrix = service.http.get(f"/v1/fingerprints/{made['fingerprint_id']}/export").content
        self.spare = service.new_camera()
        self.clips = {
            sensor: clips.encoded(clips.frames(sensor, 8, shape=SMALL)) for sensor in SENSORS
        }
        self.first = job_id(service.submit(self.cameras[0], pictures.query(1, shape=SMALL)))
        self.calm = {
            (kind, sensor): gist(service.result(self.ask(kind, sensor, f"calm-{kind}-{sensor}")))
            for kind in KINDS
            for sensor in SENSORS
        }

    def ask(self, kind: str, sensor: int, key: str) -> httpx.Response:
        photos = [(f"{n}.jpg", pictures.query(n, shape=SMALL)) for n in (sensor, 3)]
        one, many = {"image": photos[0]}, [("images", photo) for photo in photos]
        cameras = {"camera_ids": self.cameras}
        if kind == "grouping":
            many = [("images", each) for each in pictures.collection((sensor,), 3)]
        if kind == "enrolment":
            many = [("images", each) for each in pictures.references(5, shape=SMALL)]
        route, body = {
            "match": ("matches", {"files": one, "data": {"camera_id": self.cameras[0]}}),
            "identification": (
                "identifications",
                {"files": one, "data": {**cameras, "shortlist": 1}},
            ),
            "archive": (
                "batches",
                {"files": {"images": ("all.zip", zipped(dict(photos)))}, "data": cameras},
            ),
            "clip": (
                "matches",
                {
                    "files": {"image": ("a.mp4", self.clips[sensor])},
                    "data": {"camera_id": self.cameras[0]},
                },
            ),
            "batch": ("batches", {"files": many, "data": cameras}),
            "rerun": (
                f"jobs/{self.first}/rerun",
                {"json": {"camera_id": self.cameras[sensor - 1]}},
            ),
            "enrolment": (f"cameras/{self.spare}/fingerprints", {"files": many}),
            "import": (
                f"cameras/{self.spare}/fingerprints/import",
                {"files": {"file": ("m.npy", self.matrix)}},
            ),
        }.get(kind, (f"{kind}s", {"files": many}))
        return self.service.http.post(f"/v1/{route}", headers={"Idempotency-Key": key}, **body)


def gist(result: Json | None) -> Any:
    """Return what must be the same however often a job was interrupted."""
    if result is None:
        return None
    if rows := result.get("candidates") or result.get("rows"):
        return [gist(row) for row in rows]
    return [result.get(name) for name in ("verdict", "cpce", "groups", "quality", "files")]


def patiently(request: Callable[[], httpx.Response]) -> Json:
    def answer() -> Json | None:
        with suppress(httpx.TransportError):
            if (response := request()).status_code != 503:
                return response.raise_for_status().json()
        time.sleep(0.3)
        return None

    return wait_until(answer, "an answer", seconds=300)


def run_job(questions: Questions, number: int, kind: str, sensor: int) -> tuple[Json, bool]:
    """Return the job and whether it is right. One in four is sent twice, as after a lost answer."""
    ask = partial(questions.ask, kind, sensor, f"soak-{number}")
    job, deadline = patiently(ask), time.monotonic() + 300
    assert number % 4 or patiently(ask)["id"] == job["id"], "a repeat made a second job"
    while job["status"] not in FINISHED:
        assert time.monotonic() < deadline, f"{job['id']} never ended"
        time.sleep(0.3)
        job = patiently(partial(questions.service.http.get, f"/v1/jobs/{job['id']}"))
    kept = {name: job[name] for name in ("id", "kind", "attempts", "error")}
    return kept, gist(job["result"]) == questions.calm[kind, sensor]


def cause_faults(
    service: Service, done: threading.Event, seed: int, pause_s: float
) -> Counter[str]:
    """Kill one thing after another, sparing one worker so that a leak has time to show."""
    chance, caused = random.Random(seed), Counter[str]()
    for fault in cycle(FAULTS):
        if done.wait(chance.uniform(0.5, 1.5) * pause_s):
            break
        victim = service.workers[-1]
        if server := {"Redis": service.redis, "Postgres": service.postgres}.get(fault):
            server.crash()
            time.sleep(chance.uniform(0, 2))
            server.start()
        elif fault == "API":
            service.api.kill()
            service.start_api()
        elif fault == "whole worker":
            victim.kill()
            service.start_worker()
        else:
            for child in psutil.Process(victim.pid).children():
                child.kill()
        caused[fault] += 1
        # A process killed before it is warm holds no job, and would test nothing.
        wait_until(lambda: len(service.worker_processes()) == 2, "both workers", seconds=300)
    return caused


def watch_memory(processes: dict[str, psutil.Process], done: threading.Event) -> dict[str, list]:
    samples = defaultdict(list)
    while not done.wait(0.5):
        for name, process in processes.items():
            samples[name].append(process.memory_info().rss / 2**20)
    return samples


def delivered(heard: list[tuple[str, dict[str, str], bytes]]) -> set[str]:
    return {json.loads(body)["data"]["id"] for _, _, body in heard if body}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=500)
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--pause", type=float, default=10, help="Mean seconds between faults.")
    options = parser.parse_args()
    chance = random.Random(options.seed)
    kinds = chance.choices(list(KINDS), list(KINDS.values()), k=options.jobs)
    asked = [(number, kind, chance.choice(SENSORS)) for number, kind in enumerate(kinds)]

    with (
        receiving() as receiver,
        running("deployed", lease_s=5, worker_threads=1, webhook_hosts=receiver.host) as service,
    ):
        questions = Questions(service)
        service.http.post(
            "/v1/webhooks", json={"url": f"http://{receiver.host}"}
        ).raise_for_status()
        (spared,) = service.worker_processes().values()
        service.start_worker()
        done, began = threading.Event(), time.monotonic()
        with ThreadPoolExecutor(2) as background, ThreadPoolExecutor(options.clients) as clients:
            faults = background.submit(cause_faults, service, done, options.seed, options.pause)
            memory = background.submit(watch_memory, {"spared worker": spared}, done)
            try:
                jobs, right = zip(
                    *clients.map(lambda each: run_job(questions, *each), asked), strict=True
                )
            finally:
                done.set()
                clients.shutdown(cancel_futures=True)
        with service.database.read() as session:
            rows = session.scalar(select(func.count()).where(JobRow.idempotency_key.like("soak-%")))
            ends = [AuditRow.action.like(f"%.{status}") for status in FINISHED]
            endings = Counter(session.scalars(select(AuditRow.subject).where(or_(*ends))))
            restarted = session.scalar(select(func.count()).where(JobRow.workers_lost > 0))
        custody = service.verify().faults
        with suppress(TimeoutError):
            wait_until(lambda: delivered(receiver.heard) >= {job["id"] for job in jobs}, "webhooks")
        fed = Counter(each.id for each in Client(service.url, service.key).feed())

    failures = {
        "lost": sum(endings[job["id"]] == 0 for job in jobs),
        "doubled": (rows or 0) - len(jobs) + sum(count > 1 for count in endings.values()),
        "failed or wrong": right.count(False),
        "not once in the feed": sum(fed[job["id"]] != 1 for job in jobs),
        "not delivered": len({job["id"] for job in jobs} - delivered(receiver.heard)),
        "faults found by verify": len(custody),
    }
    print(
        *(job for job, good in zip(jobs, right, strict=True) if not good), *custody[:20], sep="\n"
    )
    print(f"kinds: {dict(Counter(kinds))}; with their parts: {len(endings)}")
    print(f"{len(jobs)} jobs from {options.clients} clients in {time.monotonic() - began:.0f} s")
    print("kill -9:", ", ".join(f"{name} {faults.result()[name]}" for name in FAULTS))
    print("jobs that were started again:", restarted)
    print("deliveries that were repeats:", len(receiver.heard) - len(delivered(receiver.heard)))
    for name, samples in memory.result().items():
        quarter = max(len(samples) // 4, 1)
        early, late = map(statistics.median, (samples[quarter : 2 * quarter], samples[-quarter:]))
        print(f"memory of the {name}: {early:.0f} MB in the second quarter, {late:.0f} in the last")
        failures[f"leak in the {name}"] = int(late - early > ALLOWED_GROWTH_MB)
    print(", ".join(f"{name}: {count}" for name, count in failures.items()))
    return int(any(failures.values()))


if __name__ == "__main__":
    sys.exit(main())
