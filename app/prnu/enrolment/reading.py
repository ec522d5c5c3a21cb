"""Read references into a stack of residuals, and count each picture once."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from app.prnu.enrolment.choice import in_a_burst
from app.prnu.enrolment.reference import Record, UnreadableReference
from app.prnu.enrolment.stack import Stack
from app.prnu.photo import NoUsableSignal
from app.prnu.signal.overlay import visible_detail
from app.prnu.signal.residual import extract_residual
from app.prnu.signal.scene import read_scene
from app.prnu.signal.sketch import sketch_and_scenery
from app.prnu.signal.view import view_of

# Two at once keep the cores busy while one is decoded. Larger photos would take too much memory.
_MOST_PIXELS_IN_PAIRS = 26e6
# With less scenery than this, a photo is a flat field, and alike only in the sensor's own dust.
FLAT = 0.3
# Correlations of two sketches. The last counts only for photos that were taken moments apart.
_COPY, _SAME_PICTURE, _SAME_BURST = 0.97, 0.8, 0.35
# With fewer pictures than this, the repeats are all that there is to enrol.
_LEAST_PICTURES = 3


def for_each(
    work: Callable[[Record], None], records: list[Record], report: Callable[[], None]
) -> None:
    """``report`` is called on this thread, as each one ends."""
    largest = max((math.prod(each.size) for each in records), default=0)
    threads = ThreadPoolExecutor(2 if largest <= _MOST_PIXELS_IN_PAIRS else 1)
    try:
        for _ in threads.map(work, records):
            report()
    finally:
        threads.shutdown(cancel_futures=True)


def read_references(
    records: list[Record],
    stack: Stack,
    report: Callable[[], None],
    *,
    earlier: Sequence[Record] = (),
    fine: bool = False,
) -> None:
    """Any that repeats another of them, or an ``earlier`` one, is left out."""
    for_each(lambda record: _read(record, stack, fine=fine), records, report)
    kept, repeats = [each for each in earlier if each.used and each.pixel_sha256], []
    by_pixels = {each.pixel_sha256: each for each in kept}
    for record in sorted((each for each in records if each.used), key=lambda each: each.outsider):
        if (original := by_pixels.setdefault(record.pixel_sha256, record)) is not record:
            record.leave_out("duplicate", f"It has the same pixels as {original.reference.name}.")
        elif said := next(filter(None, (_repeat(record, each) for each in kept)), None):
            repeats.append((record, said))
        else:
            kept.append(record)
    for record, said in repeats if len(kept) >= _LEAST_PICTURES else []:
        record.leave_out(*said)


def _read(record: Record, stack: Stack, *, fine: bool) -> None:
    """Keep the reference's residual, as its file says the sensor lay, unless it is of no use."""
    try:
        photo = record.reference.load()
        record.pixel_sha256, record.hints = photo.pixel_sha256, photo.hints
        residual = extract_residual(photo.pixels, fine=fine)
    except UnreadableReference as error:
        record.leave_out(error.code, error.reason, error.advice)
        return
    except NoUsableSignal as error:
        record.leave_out("no_usable_signal", f"It holds no sensor noise: {error}.")
        return
    scene = read_scene(photo.pixels)
    record.brightness, record.clarity = residual.brightness, scene.mean_clarity
    record.texture = float(scene.texture.mean())
    record.detail = stack.put(visible_detail(view_of(photo.pixels)))
    sketch, scenery = sketch_and_scenery(photo.pixels)
    record.scenery, record.sketch = (
        float(scenery.mean()),
        np.rot90(sketch, photo.hints.stored_turns),
    )
    if record.scenery >= FLAT:
        record.look = sketch[::2, ::2] / np.float32(np.linalg.norm(sketch[::2, ::2]) + 1e-6)
    record.cover = record.masked = None
    record.slot = stack.put(np.rot90(residual.values, photo.hints.stored_turns))


def _repeat(record: Record, other: Record) -> tuple[str, str] | None:
    """Return a code and a reason, if ``record`` shows the picture that ``other`` does."""
    if record.look is None or other.look is None or record.look.shape != other.look.shape:
        return None
    alike, name = np.vdot(record.look, other.look), other.reference.name
    if alike > _COPY:
        return "duplicate", f"It is another copy of {name}."
    if alike > (_SAME_BURST if in_a_burst(record, other) else _SAME_PICTURE):
        return "repeat", f"It repeats the picture in {name}, as a burst or an edit does."
    return None
