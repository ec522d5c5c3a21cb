"""Many clients, with processes killed at random: does every job end exactly once, and rightly?

    python -m benchmarks.soak [--jobs 500] [--clients 8]

It runs a throwaway deployed service on small simulated photos, and checks correctness, not speed.
A job that waits 90 seconds stops it with a TimeoutError.
"""

import argparse
import random
import statistics
import sys
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import httpx
import psutil
from sqlalchemy import func, select

from app.records.audit.models import AuditRow
from app.records.jobs.models import JobRow
from tests.support import pictures
from tests.support.processes import wait_until
from tests.support.service import FINISHED, Service, running

SENSORS, SCENES = (1, 2, 3), (0, 1)
FAULTS = ("worker process", "whole worker", "Redis")
# Growth beyond this, from a process's early samples to its late ones, counts as a leak.
ALLOWED_GROWTH_MB = 25


@dataclass(frozen=True)
class Question:
    sensor: int
    scene: int
    camera: int

    def ask(self, service: Service, key: str) -> httpx.Response:
        image, headers = pictures.query(self.sensor, self.scene), {"Idempotency-Key": key}
        return service.submit(service.camera(self.camera), image, headers=headers)


def run_job(service: Service, number: int, question: Question) -> dict[str, Any]:
    """Submit twice, as a client does that lost the first answer, then poll or follow."""
    first, repeat = (question.ask(service, f"soak-{number}").raise_for_status() for _ in range(2))
    assert first.json()["id"] == repeat.json()["id"], "a repeat made a second job"
    if number % 2:
        service.wait(first, ("running", *FINISHED))  # A stream would wait for ever on a lost job.
        return list(service.stream(first))[-1]["data"]
    return service.wait(first)


def cause_faults(service: Service, done: threading.Event, seed: int) -> Counter[str]:
    """Kill something every few seconds, sparing one worker so that a leak has time to show."""
    chance, caused = random.Random(seed), Counter[str]()
    while not done.wait(chance.uniform(1, 4)):
        fault, victim = chance.choices(FAULTS, weights=(1, 1, 2))[0], service.workers[-1]
        if fault == "Redis":
            service.redis.crash()
            time.sleep(chance.uniform(0, 2))
            service.redis.start()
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=500)
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    kinds = [Question(s, scene, c) for s in SENSORS for scene in SCENES for c in SENSORS]
    questions = random.Random(options.seed).choices(kinds, k=options.jobs)

    with running("deployed", lease_s=5, worker_threads=1) as service:
        calm = {each: service.result(each.ask(service, f"calm-{each}")) for each in kinds}
        (spared,) = service.worker_processes().values()
        service.start_worker()
        watched = {"API": psutil.Process(service.api.pid), "spared worker": spared}
        done, began = threading.Event(), time.monotonic()
        with ThreadPoolExecutor(2) as background, ThreadPoolExecutor(options.clients) as clients:
            faults = background.submit(cause_faults, service, done, options.seed)
            memory = background.submit(watch_memory, watched, done)
            try:
                jobs = list(clients.map(lambda pair: run_job(service, *pair), enumerate(questions)))
            finally:
                done.set()
                clients.shutdown(cancel_futures=True)
        with service.database.read() as session:
            rows = session.scalar(select(func.count()).where(JobRow.idempotency_key.like("soak-%")))
            ended = select(AuditRow.subject).where(AuditRow.action.like("match.%"))
            endings = Counter(session.scalars(ended.where(AuditRow.action != "match.submitted")))
        custody = service.verify().faults

    def is_right(question: Question, job: dict[str, Any]) -> bool:
        verdict = "match" if question.sensor == question.camera else "no_match"
        result = job["result"] or {}
        return (result.get("verdict"), result.get("cpce")) == (verdict, calm[question]["cpce"])

    failures = {
        "lost": sum(endings[job["id"]] == 0 for job in jobs),
        "doubled": (rows or 0) - len(jobs) + sum(endings[job["id"]] > 1 for job in jobs),
        "failed or wrong": sum(not is_right(*pair) for pair in zip(questions, jobs, strict=True)),
        "faults found by verify": len(custody),
    }
    print(f"{len(jobs)} jobs from {options.clients} clients in {time.monotonic() - began:.0f} s")
    print("kill -9:", ", ".join(f"{name} {faults.result()[name]}" for name in FAULTS))
    print("jobs that were started again:", sum(job["attempts"] > 1 for job in jobs))
    for name, samples in memory.result().items():
        quarter = max(len(samples) // 4, 1)
        early, late = map(statistics.median, (samples[quarter : 2 * quarter], samples[-quarter:]))
        print(f"memory of the {name}: {early:.0f} MB in the second quarter, {late:.0f} in the last")
        failures[f"leak in the {name}"] = int(late - early > ALLOWED_GROWTH_MB)
    print(", ".join(f"{name}: {count}" for name, count in failures.items()))
    return int(any(failures.values()))


if __name__ == "__main__":
    sys.exit(main())
