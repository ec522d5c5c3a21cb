"""Mask the marks that references share, before they can pass for the sensor's noise."""

from collections import defaultdict
from collections.abc import Callable
from functools import reduce

import numpy as np

from app.prnu.enrolment.reference import Record
from app.prnu.enrolment.stack import Stack
from app.prnu.fingerprint import Fingerprint
from app.prnu.photo import Shape
from app.prnu.results import Caution, Mask
from app.prnu.signal import overlay
from app.prnu.signal.cover import Cover, drawn
from app.prnu.signal.view import BLOCK, view_of

# Averaged over several references, scenes agree less by chance, so fainter parts of a mark show.
_SHARED_BY_SEVERAL = 0.14
# References that share this much repeat one picture. A match guards against copies of it.
_WHOLE_PICTURE = 0.75


def mask_overlays(stack: Stack, records: list[Record], report: Callable[[], None]) -> None:
    """A mark is laid on a photo as it is stored or shown, so this comes before any is turned."""
    by_shape = defaultdict[Shape, list[Record]](list)
    for record in records:
        if record.used and record.slot:
            by_shape[record.slot.shape[:: -1 if record.hints.stored_turns % 2 else 1]].append(
                record
            )
    for alike in by_shape.values():
        marked, cells = _marked(stack, alike, report) if len(alike) > 1 else ([], np.zeros(1))
        if len(marked) < 2 or cells.mean() > _WHOLE_PICTURE:
            continue
        cells = overlay.with_its_bleed(cells, _products(stack, marked))
        for record in marked:
            record.cover, turns = Cover(cells), record.hints.stored_turns
            stored = _as_stored(stack, record)
            record.slot = stack.put(np.rot90(record.cover.erased(stored), turns), record.slot)
            sketch = np.rot90(record.sketch, -turns)
            covered = record.cover.over(sketch.shape, stored.shape[1] / sketch.shape[1])
            record.masked = np.rot90(covered, turns).astype(np.float32)
            record.sketch = record.sketch * ~overlay.widened(record.masked > 0)


def _as_stored(stack: Stack, record: Record) -> np.ndarray:
    assert record.slot
    return np.rot90(stack.get(record.slot), -record.hints.stored_turns)


def _products(stack: Stack, records: list[Record]) -> np.ndarray:
    """Correlate the noise of a few references with that of a few others, block by block."""
    one, other = (
        reduce(np.add, (_as_stored(stack, each) for each in records[half:6:2])) for half in (0, 1)
    )
    return view_of(one * other, BLOCK)


def _marked(
    stack: Stack, records: list[Record], report: Callable[[], None]
) -> tuple[list[Record], np.ndarray]:
    """Return the references that visibly agree with the rest, and the blocks in which they do."""
    slots = {record: record.detail for record in records if record.detail}
    total, marked, agreeing = sum(map(stack.get, slots.values())), [], np.zeros((1, 1))
    for record, slot in slots.items():
        own = stack.get(slot)
        # The others' scenes add up at random, and a mark that they share adds up in step.
        others = overlay.levelled(total - own, floor=np.sqrt(len(slots) - 1) / 2)
        if overlay.is_unmistakable(found := overlay.agreement(own, others)):
            marked.append(record)
            agreeing = agreeing + found
        report()
    if len(marked) < 3:
        return marked, overlay.shared_blocks(agreeing / max(len(marked), 1))
    return marked, overlay.widened(agreeing / len(marked) > _SHARED_BY_SEVERAL)


def described(fingerprint: Fingerprint, records: list[Record]) -> Mask | None:
    share, sensor = fingerprint.overlay, fingerprint.matrix.shape
    used = [record for record in records if record.used]
    if not (count := sum(record.cover is not None for record in used)):
        return None
    statement = (
        f"{count} of the {len(used)} references share something visible, such as a watermark, "
        "stamp, logo, frame or unmoved background. It was masked in them, over {share} of the "
        "frame."
    )
    return drawn([Cover(share > 0, sensor[1] / share.shape[1])], sensor, statement)


def overlay_cautions(mask: Mask | None) -> list[Caution]:
    advice = "For a stronger fingerprint, enrol photos without it."
    return [Caution("shared_overlay", mask.statement, advice)] if mask else []
