"""Measure what each step of enrolment is worth, on references that are left out in turn.

    python -m benchmarks.references FOLDER    # laid out as for `annulus validate`

One reference in three is taken out of the sum and scored against the rest, allowing for a shift.
It has had its part in registering the others. No query is read.
"""

import argparse
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from app.imaging import inspect_image
from app.prnu.compute.resample import resize
from app.prnu.enrolment.pool import Pool
from app.prnu.enrolment.reading import read_references
from app.prnu.enrolment.reconcile import balance, gather
from app.prnu.enrolment.reference import Record, Reference
from app.prnu.enrolment.stack import Stack
from app.prnu.fingerprint import finish
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import frame_centre, orientations
from app.prnu.search.methods import plain
from app.prnu.search.shift import find_shift
from app.prnu.signal.compression import as_compressed
from app.prnu.signal.residual import extract_residual
from app.validation.corpus import REFERENCES, camera_folders, files_in, read_photo
from app.validation.corrections import corrections
from app.validation.parallel import spread

# Below this, the search for a shift has found only noise.
_SHIFTED_CPCE = 45


def score(query: np.ndarray, matrix: np.ndarray, *, shifted: bool = True) -> float:
    turns = orientations(swap=query.shape != matrix.shape, mirrors=False)
    frame = Frame("full_frame", query, matrix, turns, frame_centre(matrix.shape))
    moved = find_shift(frame).cpce if shifted else 0
    return max(plain.search(frame).cpce, moved * (moved > _SHIFTED_CPCE), 1)


def landscape(image: np.ndarray) -> np.ndarray:
    return np.rot90(image, int(image.shape[0] > image.shape[1]))


def without(pool: Pool, record: Record, *, bands: bool) -> np.ndarray:
    member = record in pool.members
    if member:
        pool.remove(record)
    matrix = pool.matrix(pool.bands() if bands else None)
    if member:
        pool.add(record)
    return matrix


def steps(folder: Path) -> dict[str, float]:
    headers = {path: inspect_image(path) for path in files_in(folder / REFERENCES)}
    records = [
        Record(Reference(path.name, (header.height, header.width), partial(read_photo, path)))
        for path, header in headers.items()
    ]
    scores = defaultdict(list)
    with tempfile.TemporaryFile() as scratch:
        stack = Stack(scratch)
        read_references(records, stack, lambda: None)
        queries = {record: stack.get(record.slot) for record in records[1::3]}
        for name, undone in (("Summed as decoded", 1), ("Laid as HEIC says", 0)):

            def laid(record: Record, undone: int = undone) -> np.ndarray:
                return landscape(
                    np.rot90(stack.get(record.slot), -undone * record.hints.stored_turns)
                )

            total = sum(map(laid, records))
            for record, query in queries.items():
                matrix = finish(total - laid(record))
                scores[name].append(score(query, matrix, shifted=False))
                if not undone:
                    scores["Query may shift"].append(score(query, matrix))
        pool = gather(stack, records, lambda: None)
        balance(pool, lambda: None)
        for record, query in queries.items():
            scores["Registered and weighted"].append(
                score(query, without(pool, record, bands=False))
            )
            scores["Band weights"].append(score(query, matrix := without(pool, record, bands=True)))
            copy = corrections("messenger")[1].apply(record.reference.load())
            small = extract_residual(np.ascontiguousarray(landscape(copy.pixels))).values
            resized = resize(np.ascontiguousarray(landscape(matrix)), small.shape)
            scores["1,600 px copy"].append(score(small, resized))
            scores["With its JPEG table"].append(
                score(small, as_compressed(resized, copy.hints.jpeg_table))
            )
    return {name: float(np.exp(np.log(values).mean())) for name, values in scores.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folders = camera_folders(parser.parse_args().folder)
    rows = dict(zip((each.name for each in folders), spread(steps, folders), strict=True))
    names = list(next(iter(rows.values())))
    means = {name: np.exp(np.mean([np.log(row[name]) for row in rows.values()])) for name in names}
    print(f"| Camera | {' | '.join(names)} |\n|{'---|' * (len(names) + 1)}")
    for camera, row in (rows | {"Geometric mean": means}).items():
        print(f"| {camera} | {' | '.join(f'{row[name]:,.0f}' for name in names)} |")


if __name__ == "__main__":
    main()
