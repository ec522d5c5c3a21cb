"""Make one sensor's fingerprint: start from the references that agree, and add what belongs."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from app.prnu.enrolment.agreement import Agreement, compare, patches
from app.prnu.enrolment.choice import commonest_size
from app.prnu.enrolment.core import Core
from app.prnu.enrolment.filters import checked_for_grain
from app.prnu.enrolment.further import add_further, leave_out_unconfirmed, leave_unchecked
from app.prnu.enrolment.pool import Pool
from app.prnu.enrolment.quality import grade
from app.prnu.enrolment.reading import for_each
from app.prnu.enrolment.reference import Record, UnreadableReference
from app.prnu.enrolment.rivals import set_rivals_apart
from app.prnu.enrolment.second_look import AMPLE_Z, better_shift, register, try_to_confirm
from app.prnu.enrolment.stack import Stack
from app.prnu.fingerprint import Fingerprint
from app.prnu.maps.radial import Orientation
from app.prnu.photo import NoUsableSignal, Shape
from app.prnu.results import FEW_REFERENCES
from app.prnu.search.methods import plain
from app.prnu.shapes import one_grid
from app.prnu.signal.residual import extract_residual

_ROUNDS = 3
_UNEQUAL = 1.5


def reconcile(
    stack: Stack, records: list[Record], report: Callable[[], None], *, sample: bool = False
) -> Fingerprint | None:
    """Return the fingerprint, or None if no record can give one. Each learns what became of it.

    It begins from those that have been read. In a ``sample``, no others are.
    """
    try:
        pool = gather(stack, records, report)
        if not sample:
            balance(pool, report)
        further = [each for each in records if each.used and each not in pool.members]
        unchecked = {each for each in further if sample and not each.slot}
        scored = add_further(pool, records, [e for e in further if e not in unchecked], report)
        bands = pool.bands(sample=not pool.faint)
        matrix = pool.matrix(bands)
    except NoUsableSignal as error:
        for record in records:
            if record.used:
                record.leave_out("no_usable_signal", f"It holds no sensor noise: {error}.")
        return None
    for record in unchecked:
        leave_unchecked(record)
    members = [record for record in records if record in pool.members]
    quality = grade(
        members, scored or records, bands.agreement if bands else None, matrix.size / 1e6
    )
    quality = checked_for_grain(quality, members)
    sketches = [(each.reference.name, pool.framed(each, each.sketch)) for each in members]
    fingerprint = Fingerprint(matrix, quality, sketches, overlay=pool.overlay())
    return replace(fingerprint, coverage=bands.coverage) if bands else fingerprint


def gather(stack: Stack, everyone: list[Record], report: Callable[[], None]) -> Pool:
    """Sum the references of the commonest size that have been read, and may be this sensor's."""
    read = [record for record in everyone if record.used and record.slot]
    size = commonest_size(read)
    alike = [record for record in read if record.size == size]
    records = [record for record in alike if not record.outsider] or alike
    landscape = any(record.slot and record.slot.shape == size for record in records)
    pool = Pool(stack, size if landscape else size[::-1])
    _leave_out_other_sizes(everyone, pool.shape)
    probes = {}

    def probe(record: Record) -> None:
        pool.lay(record)
        probes[record] = stack.put(patches(pool.residual(record)))

    for_each(probe, records, report)
    agreement = compare(stack, [probes[record] for record in records])
    for first, second in agreement.copies():
        name = records[first].reference.name
        records[second].leave_out("duplicate", f"It is another copy of {name}.")
    core = _core(records, agreement, pool.shape)
    # Where the noise is faint, it pays to use whole frames.
    pool.faint = len(records) > 1 and bool(np.median([z for _, z in core.values()]) < AMPLE_Z)
    if pool.faint:
        for_each(lambda each: pool.clean(each, _read_finely(pool, each)), records, report)
        whole = compare(stack, [record.slot for record in records if record.slot])
        core = _core(records, whole, pool.shape)
    for record, (turn, z) in core.items():
        record.z = z
        pool.turn(record, 2 * turn)
        pool.add(record)
    _add_the_rest(pool, [each for each in records if each.used and each not in core], report)
    set_rivals_apart(pool, records)
    # Among many, one that is too weak to check adds nothing but a doubt.
    many = any(each.used and not (each.slot or each.outsider) for each in everyone)
    for record in (each for each in records if each.used and each not in pool.members):
        if many:
            leave_out_unconfirmed(record)
        else:
            pool.add(record)
    return pool


def _read_finely(pool: Pool, record: Record) -> np.ndarray:
    """Return a better residual of a record that has only been turned so far."""
    try:
        fine = extract_residual(record.reference.load().pixels, fine=True).values
    except (UnreadableReference, NoUsableSignal):
        return pool.residual(record)
    fine = record.cover.erased(fine) if record.cover else fine
    return np.ascontiguousarray(np.rot90(fine, record.hints.stored_turns + record.quarter_turns))


def balance(pool: Pool, report: Callable[[], None]) -> None:
    if pool.faint:
        _polish(pool, report)
    else:
        _weigh_if_unequal(pool)


def _polish(pool: Pool, report: Callable[[], None]) -> None:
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
    _weigh(pool, scores)


def _weigh_if_unequal(pool: Pool) -> None:
    """A phone's night photos show far less of the sensor than its others. Most cameras' do not."""
    scores = {record: record.z or 0.0 for record in pool.members}
    low, high = np.quantile(list(scores.values()), [0.25, 0.75])
    if len(scores) >= FEW_REFERENCES and high > _UNEQUAL * low:
        _weigh(pool, scores)


def _weigh(pool: Pool, scores: dict[Record, float]) -> None:
    if not scores or (typical := np.median(list(scores.values()))) < 3:
        return
    for record, z in scores.items():
        pool.remove(record)
        pool.weigh(record, float(z / typical))
        pool.add(record)


def _leave_out_other_sizes(records: list[Record], frame: Shape) -> None:
    for record in records:
        if record.used and not one_grid(record.size, tuple(sorted(frame))):
            height, width = record.reference.shape
            said = f"It is {width}×{height}, and the references are {frame[1]}×{frame[0]}."
            record.leave_out("other_size", said, "Enrol each size on its own.")


def _core(
    records: list[Record], agreement: Agreement, shape: Shape
) -> dict[Record, tuple[int, float]]:
    """Return the largest set of references that agree, each with its half-turn and z-score."""
    candidates = np.array([record.used for record in records])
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
    matrix = None
    for attempt in range(_ROUNDS):
        if not pending:
            break
        stuck = matrix is not None
        last_try = stuck or attempt == _ROUNDS - 1 or len(pending) == 1
        matrix = pool.matrix(pool.bands()) if matrix is None else matrix
        agreeing = Core(list(pool.members))
        confirm = partial(try_to_confirm, pool, matrix=matrix, core=agreeing, last_try=last_try)
        for_each(confirm, pending, report)
        for record in pending:
            if record.z is not None:
                pool.add(record)
                matrix = None
        pending = [record for record in pending if record.used and record.z is None]
        if last_try:
            break
