"""What one large case costs everyone else. All photos are small and simulated.

python -m benchmarks.sharing batch [--size 10000] [--mode deployed]
python -m benchmarks.sharing report [--size 300]
"""

import argparse
import statistics
import time
from collections import Counter, defaultdict
from functools import partial

import psutil
from sqlalchemy import func, select

from app.records.jobs.models import JobRow
from benchmarks.service import finish
from benchmarks.subject import seconds
from tests.support import pictures
from tests.support.service import FINISHED, Service, job_id, running

_SMALL, _PAUSE_S, _REPORTS = (256, 320), 1.0, 4


def _submit(service: Service, camera: str, photos: list[bytes], **fields: object) -> str:
    files = [(f"{at}.jpg", pictures.unique(photo)) for at, photo in enumerate(photos)]
    accepted = service.send_photos(
        "batches", files, camera_ids=[camera], case_ref="large", **fields
    )
    return str(job_id(accepted))


def _parts(service: Service, whole: str) -> Counter[str]:
    counts = select(JobRow.status, func.count()).filter_by(parent_id=whole).group_by(JobRow.status)
    with service.database.read() as session:
        return Counter(dict(session.execute(counts).all()))


def batch(service: Service, size: int) -> None:
    """Time single matches of another case through a batch's life, and cancel it half way."""
    camera, small = service.camera(1), service.new_camera()
    finish(service, service.enrol(small, pictures.references(2, shape=_SMALL)))

    def single() -> None:
        finish(service, service.submit(camera, pictures.query(1), case_ref="urgent"))

    alone, beside = seconds(single, 9), defaultdict(list)
    photos = [pictures.query(2, shape=_SMALL)] * size
    whole, cancelling = _submit(service, small, photos, method="plain"), None
    while sum((parts := _parts(service, whole))[each] for each in FINISHED) < size:
        if cancelling is None and parts["succeeded"] >= size // 2:
            cancelling = seconds(partial(service.http.post, f"/v1/jobs/{whole}/cancel"), 1)
        stage = "is cancelled" if cancelling else "runs" if parts["succeeded"] else "expands"
        beside[stage].append(seconds(single, 1))
        time.sleep(_PAUSE_S * (stage == "runs"))
    print(f"A match alone took {alone:.2f} s, and the cancellation {cancelling:.2f} s.")
    for stage, each in beside.items():
        middle, worst = statistics.median(each) / alone, max(each) / alone
        print(f"While it {stage}: {len(each)} took {middle:.1f} times that, at worst {worst:.1f}.")
    print(f"Parts: {dict(parts)}. Attempts: {service.job(whole)['attempts']}.")
    print(f"Faults found by verify: {len(service.verify().faults)}.")


def report(service: Service, size: int) -> None:
    """Print the memory of the API and of its compositor, as one case's report is made again."""
    photos = [pictures.query(1 + at % 2, at % 10) for at in range(size)]
    numbers = [f"AB/{at}" for at in range(size)]
    for _ in service.stream(_submit(service, service.camera(1), photos, exhibit_refs=numbers)):
        pass
    api = psutil.Process(service.api.pid)
    print(f"Before: the API holds {api.memory_info().rss / 1e6:.0f} MB.")
    for _ in range(_REPORTS):
        began = time.perf_counter()
        pdf = service.http.get("/v1/cases/report.pdf", params={"case_ref": "large"}, timeout=900)
        setting = [each for each in api.children() if "compositor" in " ".join(each.cmdline())]
        print(
            f"{len(pdf.raise_for_status().content) / 1e6:.1f} MB of PDF in "
            f"{time.perf_counter() - began:.0f} s. The API holds {api.memory_info().rss / 1e6:.0f} "
            f"MB, and the compositor {sum(each.memory_info().rss for each in setting) / 1e6:.0f}."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["batch", "report"])
    parser.add_argument("--size", type=int)
    parser.add_argument("--mode", choices=["embedded", "deployed"], default="embedded")
    options = parser.parse_args()
    measure, size = {"batch": (batch, 10_000), "report": (report, 300)}[options.what]
    with running(options.mode) as service:
        measure(service, options.size or size)


if __name__ == "__main__":
    main()
