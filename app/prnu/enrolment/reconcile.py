"""Make one sensor's fingerprint: start from the references that agree, and add what belongs."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.prnu.enrolment.agreement import Agreement, compare, patches
from app.prnu.enrolment.core import Core
from app.prnu.enrolment.pool import Pool
from app.prnu.enrolment.quality import grade
from app.prnu.enrolment.reference import Record, UnreadableReference
from app.prnu.enrolment.second_look import better_shift, register, try_to_confirm
from app.prnu.enrolment.stack import Stack
from app.prnu.fingerprint import Fingerprint
from app.prnu.maps.radial import Orientation
from app.prnu.photo import NoUsableSignal, Shape
from app.prnu.search.methods import plain
from app.prnu.signal.artefacts import suppress_artefacts
from app.prnu.signal.residual import extract_residual

# With a typical reference scoring under this against the rest, it pays to use whole frames.
_AMPLE_Z = 22.0
_ROUNDS = 3
_WEIGHT_LIMITS = 0.35, 2.0


def reconcile(
    stack: Stack, records: list[Record], report: Callable[[], None]
) -> Fingerprint | None:
    """Return the fingerprint, or None if no record can give one. Each learns what became of it."""
    try:
        pool, faint = gather(stack, records, report)
        if faint:
            polish(pool, report)
        bands = pool.bands(sample=not faint)
        matrix = pool.matrix(bands)
    except NoUsableSignal as error:
        for record in records:
            if record.used:
                record.leave_out("no_usable_signal", f"It holds no sensor noise: {error}.")
        return None
    quality = grade(records, bands.agreement if bands else None, matrix.size / 1e6)
    sketches = [
        (record.reference.name, record.sketch) for record in records if record in pool.members
    ]
    fingerprint = Fingerprint(matrix, quality, sketches, overlay=pool.overlay())
    return replace(fingerprint, coverage=bands.coverage) if bands else fingerprint


def gather(stack: Stack, records: list[Record], report: Callable[[], None]) -> tuple[Pool, bool]:
    """Sum every reference that may be this sensor's, and say whether its noise is faint."""
    pool = Pool(stack, _common_frame(records))
    records = [record for record in records if record.used]
    probes = []
    for record in records:
        assert record.slot
        pool.turn(record, int(record.slot.shape != pool.shape))
        probes.append(stack.put(patches(pool.residual(record))))
        report()
    agreement = compare(stack, probes)
    for first, second in agreement.copies():
        first, second = sorted((first, second), key=lambda at: records[at].outsider)
        name = records[first].reference.name
        records[second].leave_out("duplicate", f"It is another copy of {name}.")
    core = _core(records, agreement, pool.shape)
    faint = len(records) > 1 and np.median([z for _, z in core.values()]) < _AMPLE_Z
    if faint:
        for record in records:
            pool.replace(record, suppress_artefacts(_read_finely(pool, record)))
            report()
        whole = compare(stack, [record.slot for record in records if record.slot])
        core = _core(records, whole, pool.shape)
    for record, (turn, z) in core.items():
        record.z = z
        pool.turn(record, 2 * turn)
        pool.add(record)
    _add_the_rest(pool, [each for each in records if each.used and each not in core], report)
    return pool, bool(faint)


def _read_finely(pool: Pool, record: Record) -> np.ndarray:
    """Return a better residual of a record that has only been turned so far."""
    try:
        fine = extract_residual(record.reference.load().pixels, fine=True).values
    except (UnreadableReference, NoUsableSignal):
        return pool.residual(record)
    fine = record.cover.erased(fine) if record.cover else fine
    return np.ascontiguousarray(np.rot90(fine, record.hints.stored_turns + record.quarter_turns))


def polish(pool: Pool, report: Callable[[], None]) -> None:
    """Register each reference to the rest, and weight it by how well it shows the sensor.

    The residuals must have been cleaned one by one.
    """
    scores = {}
    for record in list(pool.members) if len(pool.members) > 2 else []:
        pool.remove(record)
        frame = pool.frame(record, pool.total(), [Orientation()])
        found = plain.search(frame)
        if record.z is not None and (shifted := better_shift(frame, found)):
            register(pool, record, found := shifted)
        scores[record] = float(found.blocks.sum())
        pool.add(record)
        report()
    if not scores or (typical := np.median(list(scores.values()))) < 3:
        return
    spread = np.median([record.slot.spread for record in scores if record.slot])
    for record, z in scores.items():
        assert record.slot
        pool.remove(record)
        record.weight = float(np.clip(z / typical, *_WEIGHT_LIMITS) * spread / record.slot.spread)
        pool.add(record)


def _common_frame(records: list[Record]) -> Shape:
    """Return the commonest size, landscape if any frame is, and leave out the other sizes."""
    shapes = {record: record.slot.shape for record in records if record.slot}
    sizes = Counter(tuple(sorted(shape)) for record, shape in shapes.items() if not record.outsider)
    landscape = max(sizes, key=lambda size: (sizes[size], size))
    frame = landscape if landscape in shapes.values() else landscape[::-1]
    for record, shape in shapes.items():
        if tuple(sorted(shape)) != landscape:
            height, width = record.reference.shape
            said = f"It is {width}×{height}, and the references are {frame[1]}×{frame[0]}."
            if record.outsider:
                said += " Its metadata does not name the device."
                record.leave_out("not_this_device", said)
            else:
                record.leave_out("other_size", said, "Enrol each size on its own.")
    return frame


def _core(
    records: list[Record], agreement: Agreement, shape: Shape
) -> dict[Record, tuple[int, float]]:
    """Return the largest set of references that agree, each with its half-turn and z-score."""
    candidates = np.array([record.used and not record.outsider for record in records])
    unzoomed = candidates & [not record.zoomed for record in records]
    eligible = unzoomed if unzoomed.any() else candidates
    groups = agreement.groups(eligible) or [agreement.consensus(eligible)]
    if not (group := max(groups, key=lambda members: (len(members), -min(members, default=0)))):
        brightest = max(np.flatnonzero(eligible), key=lambda index: records[index].brightness)
        return {records[brightest]: (0, 0.0)}
    z = agreement.against(group) * np.sqrt(np.prod(shape) / 1e6 / agreement.megapixels)
    scored = [replace(records[at], z=float(z[turn, at])) for at, turn in group.items()]
    agreeing = Core(scored)
    core = {
        records[at]: (turn, float(z[turn, at]))
        for at, turn in group.items()
        if not agreeing.rules_out(records[at], z[turn, at])
    }
    # The frame lies as most of the photos that needed no quarter-turn do.
    turns = [turn for record, (turn, _) in core.items() if not record.quarter_turns]
    flip = Counter(turns or [turn for turn, _ in core.values()]).most_common(1)[0][0]
    return {record: (turn ^ flip, score) for record, (turn, score) in core.items()}


def _add_the_rest(pool: Pool, pending: list[Record], report: Callable[[], None]) -> None:
    """Each reference that is confirmed strengthens the sum that the next must agree with."""
    unconfirmed, matrix = [], None
    for attempt in range(_ROUNDS):
        if not pending:
            break
        stuck = matrix is not None
        last_try = stuck or attempt == _ROUNDS - 1 or len(pending) == 1
        matrix = pool.matrix(pool.bands()) if matrix is None else matrix
        agreeing = Core(list(pool.members))
        for record in pending:
            try_to_confirm(pool, record, matrix, agreeing, last_try=last_try)
            report()
        for record in pending:
            if record.z is not None:
                pool.add(record)
                matrix = None
        pending = [record for record in pending if record.used and record.z is None]
        if last_try:
            unconfirmed, pending = pending, []
    for record in unconfirmed:
        pool.add(record)
