"""Measure through a running service: growth with size, first jobs, fan-out and throughput."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import httpx

from benchmarks.numerics import MEGAPIXELS, Row
from benchmarks.subject import REFERENCES, Subject, seconds
from tests.support.service import Service, running

_SIZES = (2, 12, 18, 48, 120)
_CAMERAS = 6
_JOBS = 24


def finish(service: Service, accepted: httpx.Response) -> dict[str, Any]:
    for _ in service.stream(accepted):
        pass
    return dict(service.result(accepted))


def enrol_subject(service: Service, subject: Subject) -> str:
    camera, files = service.new_camera(), [(p.name, p.read_bytes()) for p in subject.references]
    finish(service, service.enrol(camera, files))
    return str(camera)


def _match(
    service: Service, camera: str, photo: Path, verdict: str = "match", **fields: str
) -> None:
    found = finish(service, service.submit(camera, photo.read_bytes(), **fields))["verdict"]
    if found != verdict:
        raise RuntimeError(f"{photo.name} gave {found}")


def peak_megabytes(service: Service, work: Callable[[], object]) -> float:
    """Return the worker's highest resident memory during ``work``. Linux only."""
    (worker,) = service.worker_processes().values()
    Path(f"/proc/{worker.pid}/clear_refs").write_text("5")
    work()
    status = Path(f"/proc/{worker.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def _enrol_into(cameras: list[str], service: Service, subject: Subject) -> None:
    cameras.append(enrol_subject(service, subject))


def growth(folder: Path) -> Iterator[Row]:
    yield ["MP", "Match, s", "Its peak, MB", "Enrolment, s a photo", "Its peak, MB"]
    for megapixels in _SIZES:
        subject = Subject(folder, megapixels).write()
        with running("embedded") as service:
            cameras: list[str] = []
            start = time.perf_counter()
            enrolling = peak_megabytes(service, partial(_enrol_into, cameras, service, subject))
            per_photo = (time.perf_counter() - start) / REFERENCES
            job = partial(_match, service, cameras[0], subject.own)
            matching = peak_megabytes(service, job)
            taken = seconds(job, 3 if megapixels < 20 else 1)
        yield [
            f"{megapixels}",
            f"{taken:.2f}",
            f"{matching:.0f}",
            f"{per_photo:.2f}",
            f"{enrolling:.0f}",
        ]


def wider(folder: Path) -> Iterator[Row]:
    subject = Subject(folder, 12).write()
    yield ["Search of a 12 MP stranger", "Seconds", "Peak, MB"]
    with running("embedded") as service:
        camera = enrol_subject(service, subject)
        for search in ("standard", "thorough", "exhaustive"):
            job = partial(_match, service, camera, subject.stranger, "no_match", search=search)
            start = time.perf_counter()
            peak = peak_megabytes(service, job)
            yield [search, f"{time.perf_counter() - start:.1f}", f"{peak:.0f}"]


def first_job(folder: Path) -> Iterator[Row]:
    subject = Subject(folder, MEGAPIXELS).write()
    with running("embedded") as service:
        job = partial(_match, service, enrol_subject(service, subject), subject.own)
        service.api.kill()
        service.start_api()
        while not service.worker_processes():
            time.sleep(0.05)
        service.wait_ready()
        first, later = seconds(job, 1), seconds(job)
    yield ["First match after a start, s", "Later ones, s", "Ratio"]
    yield [f"{first:.2f}", f"{later:.2f}", f"{first / later:.2f}"]


def identification(folder: Path) -> Iterator[Row]:
    """Time wrong cameras, as nearly all in an identification are."""
    subject = Subject(folder, MEGAPIXELS).write()
    photo = subject.stranger.read_bytes()
    with running("embedded") as service:
        cameras = [enrol_subject(service, subject) for _ in range(_CAMERAS)]
        single = seconds(partial(_match, service, cameras[0], subject.own))
        one, every = (
            seconds(lambda ids=ids: finish(service, service.identify(photo, camera_ids=ids)))  # type: ignore[misc]
            for ids in (cameras[:1], cameras)
        )
    further = (every - one) / (_CAMERAS - 1)
    yield ["A match, s", "Each further camera, s", "Ratio"]
    yield [f"{single:.2f}", f"{further:.2f}", f"{further / single:.2f}"]


def throughput(folder: Path) -> Iterator[Row]:
    subject, alone = Subject(folder, 12).write(), None
    yield ["Celery worker processes", "12 MP matches a minute", "Ratio"]
    for workers in (1, 2):
        with running("deployed", workers=workers) as service, ThreadPoolExecutor(4) as clients:
            job = partial(_match, service, enrol_subject(service, subject), subject.own)
            start = time.perf_counter()
            for done in [clients.submit(job) for _ in range(_JOBS)]:
                done.result()
            rate = 60 * _JOBS / (time.perf_counter() - start)
        alone = alone or rate
        yield [f"{workers}", f"{rate:.0f}", f"{rate / alone:.2f}"]
