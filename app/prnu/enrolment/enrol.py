"""Sum the references one at a time, then take back out those that do not belong."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.prnu.enrolment.agreement import Agreement, Probes
from app.prnu.enrolment.quality import grade
from app.prnu.enrolment.reference import Record, Reference, UnreadableReference
from app.prnu.enrolment.second_look import Expectation, second_look
from app.prnu.fingerprint import Fingerprint, finish
from app.prnu.photo import NoUsableSignal, Photo, Shape
from app.prnu.results import Caution, ReferenceOutcome
from app.prnu.signal.residual import extract_residual

OnProgress = Callable[[int, int], None]


@dataclass(frozen=True)
class Enrolment:
    """``fingerprint`` is None if no reference was usable. ``outcomes`` are in the order given."""

    fingerprint: Fingerprint | None
    outcomes: list[ReferenceOutcome]
    warnings: list[Caution]


def enrol(
    references: Sequence[Reference],
    *,
    on_progress: OnProgress | None = None,
    scratch_dir: Path | None = None,
) -> Enrolment:
    """Estimate a fingerprint in the frame that most ``references`` share.

    ``on_progress(done, total)`` is called on this thread; an exception from it ends the work.
    Each reference takes 2 MB in ``scratch_dir`` meanwhile.
    """
    records = [Record(reference) for reference in references]

    def report(done: int = len(records)) -> None:
        if on_progress:
            on_progress(done, len(records))

    fingerprint, total = None, np.zeros(_common_frame(records), np.float32)
    with tempfile.TemporaryFile(dir=scratch_dir) as scratch:
        probes = Probes(scratch)
        for done, (record, photo) in enumerate(_loaded(records), 1):
            if photo is not None and (residual := _admit(record, photo, records)) is not None:
                total += residual
                probes.add(residual)
            photo = residual = None  # Neither may outlive its turn: each is a whole frame.
            report(done)
        admitted = [record for record in records if record.used]
        if admitted:
            fingerprint = _reconcile(total, admitted, probes.compare(), report)
    return Enrolment(fingerprint, [record.outcome() for record in records], _warnings(records))


def _common_frame(records: list[Record]) -> Shape:
    """Return the commonest size, landscape if any frame is, and leave out the other sizes."""
    sizes = Counter(tuple(sorted(record.reference.shape)) for record in records)
    landscape = max(sizes, key=lambda size: (sizes[size], size), default=(0, 0))
    any_landscape = any(tuple(record.reference.shape) == landscape for record in records)
    frame = landscape if any_landscape else landscape[::-1]
    for record in records:
        height, width = record.reference.shape
        if (width, height) == frame != (height, width):
            record.quarter_turns = 1
        elif (height, width) != frame:
            record.leave_out(
                "other_size",
                f"It is {width}×{height}, and most references are {frame[1]}×{frame[0]}. "
                "Enrol each size on its own.",
            )
    return frame


def _loaded(records: list[Record]) -> Iterator[tuple[Record, Photo | None]]:
    """Yield each record with its photo, decoding the next meanwhile."""

    def load(record: Record) -> Photo | None:
        if not record.used:
            return None
        try:
            photo = record.reference.load()
        except UnreadableReference as error:
            record.leave_out(error.code, error.reason)
            return None
        record.pixel_sha256, record.hints = photo.pixel_sha256, photo.hints
        return photo

    with ThreadPoolExecutor(1) as decoder:
        pending = [decoder.submit(load, record) for record in records[:1]]
        for index, record in enumerate(records):
            photo = pending.pop().result()
            pending = [decoder.submit(load, following) for following in records[index + 1 :][:1]]
            yield record, photo


def _admit(record: Record, photo: Photo, records: list[Record]) -> np.ndarray | None:
    """Return the reference's residual, laid in the frame, unless it is a duplicate or blank."""
    original = next(other for other in records if other.pixel_sha256 == record.pixel_sha256)
    if original is not record:
        record.leave_out("duplicate", f"It has the same pixels as {original.reference.name}.")
        return None
    try:
        residual = extract_residual(photo.pixels)
    except NoUsableSignal as error:
        record.leave_out("no_usable_signal", f"It holds no sensor noise: {error}.")
        return None
    record.noise_variance, record.brightness = residual.variance, residual.brightness
    return record.laid(residual.values)


def _reconcile(
    total: np.ndarray, records: list[Record], agreement: Agreement, report: Callable[[], None]
) -> Fingerprint | None:
    """Reduce ``total`` to the references that agree, then add back any others that belong."""
    for first, second in agreement.copies():
        name = records[first].reference.name
        records[second].leave_out("duplicate", f"It is another copy of {name}.")
    core, expectation = _core(records, agreement, total.size / 1e6)
    for index, record in enumerate(records):
        if core.get(index) != 0:
            _take_back(total, record, turned=index in core)
            report()
    try:
        matrix = finish(total)
    except NoUsableSignal as error:
        for record in records:
            record.leave_out("no_usable_signal", f"It holds no sensor noise: {error}.")
        return None
    for index, record in enumerate(records):
        if record.used and index not in core:
            _add(total, second_look(record, matrix, expectation))
            report()
    used = [record for record in records if record.used]
    halves = [dict(list(core.items())[start::2]) for start in (0, 1)]
    strength = max(agreement.between(*halves), 0) ** 2 / agreement.megapixels if halves[1] else None
    return Fingerprint(finish(total) if len(used) > len(core) else matrix, grade(used, strength))


def _take_back(total: np.ndarray, record: Record, *, turned: bool) -> None:
    """Subtract a reference from ``total``, and add it the other way up if ``turned``."""
    residual = record.laid(extract_residual(record.reference.load().pixels).values)
    total -= residual
    if turned:
        total += residual[::-1, ::-1]
        record.quarter_turns += 2


def _add(total: np.ndarray, residual: np.ndarray | None) -> None:
    if residual is not None:
        total += residual


def _core(
    records: list[Record], agreement: Agreement, megapixels: float
) -> tuple[dict[int, int], Expectation]:
    """Return the largest set of references that agree, each with its half-turn."""
    candidates = np.array([record.used for record in records])
    unzoomed = candidates & [not record.zoomed for record in records]
    eligible = unzoomed if unzoomed.any() else candidates
    groups = agreement.groups(eligible)
    if not groups:
        brightest = max(np.flatnonzero(eligible), key=lambda index: records[index].brightness)
        return {int(brightest): 0}, Expectation([records[brightest]], 0.0)
    group = max(groups, key=lambda members: (len(members), -min(members)))
    to_frame = np.sqrt(megapixels / agreement.megapixels)
    z = agreement.against(group) * to_frame
    scores = {index: float(z[turn, index]) for index, turn in group.items()}
    expectation = Expectation([records[i] for i in group], float(np.median(list(scores.values()))))
    core = {
        i: turn for i, turn in group.items() if not expectation.rules_out(records[i], scores[i])
    }
    # The frame lies as most of the photos that needed no quarter-turn do.
    upright = [turn for index, turn in core.items() if not records[index].quarter_turns]
    flip = Counter(upright or core.values()).most_common(1)[0][0]
    return {index: turn ^ flip for index, turn in core.items()}, expectation


def _warnings(records: list[Record]) -> list[Caution]:
    codes, warnings = Counter(record.code for record in records), []
    if count := codes["other_camera"]:
        message = (
            f"{count} of {len(records)} references seem to come from another camera, and were left "
            "out. Check that those that were used are this camera's."
        )
        warnings.append(Caution("mixed_references", message))
    if count := codes["unconfirmed"]:
        message = (
            f"{count} of {len(records)} references were too weak to check against the rest, and "
            "were kept. If one is another camera's, that camera's photos could match."
        )
        warnings.append(Caution("unconfirmed_references", message))
    return warnings
