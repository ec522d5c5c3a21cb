"""Time the search of a large library, and the grouping of a large collection. All is simulated.

python -m benchmarks.many library [--cameras 10000]
python -m benchmarks.many grouping [--photos 100 --photos 1000]
"""

import argparse
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage
from sqlalchemy import insert, literal, select

from app.platform.rows import new_id
from app.prnu.compute.threads import in_parallel
from app.prnu.query import Query
from app.prnu.simulate import SimulatedCamera
from app.records.cameras.models import CameraRow
from app.records.fingerprints.models import FingerprintChunkRow, FingerprintRow, ScreeningRow
from app.records.jobs.models import JobRow
from app.validation.corpus import read_photo
from benchmarks.service import enrol_subject, finish, peak_megabytes
from benchmarks.subject import STRENGTH, Subject
from tests.support import pictures
from tests.support.service import Service, job_id, running
from workers.allocator import keep_freed_memory

_SHORTLIST, _PHOTOS_A_CAMERA, _LONER_EVERY, _BASELINE_PHOTOS = 5, 25, 100, 100


def _timed(service: Service, submit: Callable[[], Any]) -> tuple[dict[str, Any], float, float]:
    """Return a job's result, its seconds, and the worker's peak memory in megabytes."""
    results, start = [], time.perf_counter()
    peak = peak_megabytes(service, lambda: results.append(finish(service, submit())))
    return results[0], time.perf_counter() - start, peak


def _store_decoys(service: Service, camera_id: str, count: int) -> None:
    """Copy an enrolled camera's rows, each time with a random digest and no matrix."""
    with service.database.read() as session:
        camera = session.get_one(CameraRow, camera_id)
        own, random = camera.fingerprint, np.random.default_rng(0)
        rows = camera, own.job, own, session.get_one(ScreeningRow, own.id)
        models = [{c.name: getattr(row, c.name) for c in row.__table__.columns} for row in rows]
    for start in range(0, count, 250):
        with service.database.write() as session:
            for _ in range(min(250, count - start)):
                cam, job, made = map(new_id, ("cam", "job", "fp"))
                changes = (
                    {"id": cam, "fingerprint_id": made},
                    {
                        "id": job,
                        "camera_id": cam,
                        "result": models[1]["result"] | {"fingerprint_id": made},
                    },
                    {"id": made, "camera_id": cam, "job_id": job, "probe": b""},
                    {"fingerprint_id": made, "signs": random.bytes(len(models[3]["signs"]))},
                )
                for table, model, change in zip(
                    (CameraRow, JobRow, FingerprintRow, ScreeningRow), models, changes, strict=True
                ):
                    session.execute(insert(table), model | change)


def _lend_matrix(service: Service, camera_id: str, fingerprint_ids: set[str]) -> None:
    """Give the decoys that reach the shortlist a matrix to be searched."""
    chunk = FingerprintChunkRow
    with service.database.write() as session:
        lender = session.get_one(CameraRow, camera_id).fingerprint
        for each in fingerprint_ids:
            session.get_one(FingerprintRow, each).probe = lender.probe
            bands = select(literal(each), chunk.position, chunk.data).filter_by(
                fingerprint_id=lender.id
            )
            session.execute(
                insert(chunk).from_select(["fingerprint_id", "position", "data"], bands)
            )


def library(service: Service, folder: Path, count: int) -> None:
    subject = Subject(folder, 12).write()
    own, other = enrol_subject(service, subject), service.new_camera("Decoy")
    displaced = [
        (p.name, pictures.encode(np.roll(read_photo(p).pixels, 333, 1))) for p in subject.references
    ]
    finish(service, service.enrol(other, displaced))
    _store_decoys(service, other, count - 2)
    plain = pictures.encode(
        SimulatedCamera(subject.shape, 1, strength=STRENGTH).photo(9), quality=92
    )
    print(
        f"| 12 MP photo, {count:,} cameras | Seconds | Of which screening | Peak, MB |\n"
        + "|---" * 4
        + "|"
    )
    for label, photo in (("As taken", plain), ("Lens-corrected", subject.own.read_bytes())):
        search = partial(service.identify, photo, shortlist=_SHORTLIST)
        found = finish(service, search())["candidates"]
        _lend_matrix(service, other, {each["fingerprint_id"] for each in found if each["error"]})
        result, seconds, peak = _timed(service, search)
        assert [each["verdict"] for each in result["candidates"]] == ["match"] + ["no_match"] * (
            _SHORTLIST - 1
        )
        assert (result["candidates"][0]["camera_id"], result["cameras_tried"]) == (own, count)
        (job,) = service.http.get("/v1/jobs", params={"limit": 1}).json()["items"]
        print(
            f"| {label} | {seconds:.1f} | {job['stage_seconds']['screening']:.1f} | {peak:.0f} |",
            flush=True,
        )


def _write_collection(folder: Path, count: int) -> list[Path]:
    """Shift one scene, one sensor pattern and one field of noise, which is quick and as good."""
    random, shape = np.random.default_rng(0), (3000, 4000)
    pattern, noise, scene = random.standard_normal((3, *shape), np.float32)
    scene = 130 + 400 * ndimage.gaussian_filter(scene, 6) + 4 * ndimage.gaussian_filter(scene, 1)
    pattern, noise = 1 + np.float32(2 * STRENGTH) * pattern, 2 * noise

    def shifted(field: np.ndarray, *seed: int) -> np.ndarray:
        return np.roll(field, np.random.default_rng(seed).integers(shape), (0, 1))

    def write(at: int) -> Path:
        camera = at // _PHOTOS_A_CAMERA if (at + 1) % _LONER_EVERY else count + at
        pixels = shifted(scene, 0, at) * shifted(pattern, 1, camera) + shifted(noise, 2, at)
        picture = Image.fromarray(pixels.clip(0, 255).astype(np.uint8)).convert("RGB")
        picture.save(path := folder / f"{camera}-{at}.jpg", quality=92)
        return path

    return in_parallel(write, range(count))


def grouping(service: Service, folder: Path, counts: list[int]) -> None:
    paths = _write_collection(folder, max(counts))
    keep_freed_memory()
    for sample in (paths[:4], paths[:_BASELINE_PHOTOS]):  # The first loads the kernels.
        start = time.perf_counter()
        in_parallel(lambda path: Query.from_photo(read_photo(path)).shape, sample)
        each_s = (time.perf_counter() - start) / len(sample)
    uploads = [
        job_id(
            service.send_photos("uploads", [(p.name, p.read_bytes()) for p in paths[at : at + 50]])
        )
        for at in range(0, len(paths), 50)
    ]
    print(
        "| Photos | Seconds | Decoding and denoising | Ratio | Peak, MB | Groups | Mixed | "
        "Ungrouped |\n" + "|---" * 8 + "|"
    )
    for count in counts:
        fields = [("job_ids", (None, each)) for each in uploads[: count // 50]]
        result, seconds, peak = _timed(
            service, partial(service.http.post, "/v1/groupings", files=fields)
        )
        groups = [
            Counter(i["filename"].split("-")[0] for i in g["images"]) for g in result["groups"]
        ]
        found = (
            f"{len(groups)} | {sum(len(each) > 1 for each in groups)} | {len(result['ungrouped'])}"
        )
        print(
            f"| {count} | {seconds:.0f} | {each_s * count:.0f} | {seconds / each_s / count:.2f} "
            f"| {peak:.0f} | {found} |",
            flush=True,
        )
    stages = Counter[str]()
    (last,) = service.http.get("/v1/jobs", params={"kind": "grouping", "limit": 1}).json()["items"]
    for step in service.http.get("/v1/jobs", params={"parent_id": last["id"], "limit": 500}).json()[
        "items"
    ]:
        stages.update(step["stage_seconds"])
    print("Seconds in the last one's steps:", {name: round(each) for name, each in stages.items()})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["library", "grouping"])
    parser.add_argument("--cameras", type=int, default=10_000)
    parser.add_argument("--photos", type=int, action="append", help="A multiple of 50.")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, running("embedded") as started:
        if chosen.part == "library":
            library(started, Path(scratch), chosen.cameras)
        else:
            grouping(started, Path(scratch), chosen.photos or [100, 1000])
