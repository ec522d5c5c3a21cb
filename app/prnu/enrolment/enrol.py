"""Read the references one at a time, and make a fingerprint for each lens among them."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from app.prnu.enrolment import overlays
from app.prnu.enrolment.attribution import Fits, attribute, attribution_cautions
from app.prnu.enrolment.lenses import by_lens, insiders, optics_of
from app.prnu.enrolment.reconcile import reconcile
from app.prnu.enrolment.reference import Record, Reference, UnreadableReference
from app.prnu.enrolment.stack import Stack
from app.prnu.fingerprint import Fingerprint
from app.prnu.optics import lens_name
from app.prnu.photo import NoUsableSignal, Photo
from app.prnu.results import Caution, Mask, Optics, ReferenceOutcome
from app.prnu.signal.overlay import visible_detail
from app.prnu.signal.residual import extract_residual
from app.prnu.signal.scene import read_scene
from app.prnu.signal.sketch import sketch
from app.prnu.signal.view import view_of

OnProgress = Callable[[int, int], None]
# Fewer photos from a further lens are likelier to be strays than a set.
LEAST_FOR_A_LENS = 3


@dataclass(frozen=True)
class Enrolment:
    """``fingerprint`` is None if no reference was usable. ``outcomes`` are in the order given.

    It is of the lens with the most references. ``other_lenses`` has one for each further lens.
    """

    fingerprint: Fingerprint | None
    outcomes: list[ReferenceOutcome]
    warnings: list[Caution]
    optics: Optics | None = None
    other_lenses: list["Enrolment"] = field(default_factory=list)
    overlay: Mask | None = None


def enrol(
    references: Sequence[Reference],
    *,
    on_progress: OnProgress | None = None,
    scratch_dir: Path | None = None,
    fits: Fits | None = None,
) -> Enrolment:
    """Estimate a fingerprint in the frame that most ``references`` share.

    ``fits`` says whether a photo's metadata names the device, if its model is known.
    ``on_progress(done, total)`` is called on this thread; an exception from it ends the work.
    Each reference takes a little over a byte a pixel, and 2 MB, in ``scratch_dir`` meanwhile.
    """
    records = [Record(reference) for reference in references]

    def report(done: int = len(records)) -> None:
        if on_progress:
            on_progress(done, len(records))

    with tempfile.TemporaryFile(dir=scratch_dir) as scratch:
        stack = Stack(scratch)
        read_references(records, stack, report)
        if fits:
            attribute(records, fits)
        overlays.mask_overlays(stack, records, report)
        if not (lenses := by_lens([record for record in records if record.used])):
            return Enrolment(None, [record.outcome() for record in records], [])
        wanted = [lenses[0], *(each for each in lenses[1:] if insiders(each) >= LEAST_FOR_A_LENS)]
        made = [(own, reconcile(stack, own, report)) for own in wanted]
    enrolled = [own for own, fingerprint in made if fingerprint]

    def enrolment(own: list[Record], fingerprint: Fingerprint | None) -> Enrolment:
        mask = overlays.described(fingerprint, own) if fingerprint else None
        return Enrolment(
            fingerprint,
            [_outcome(record, own, lenses, enrolled) for record in records],
            [*_warnings(own), *attribution_cautions(own), *overlays.overlay_cautions(mask)],
            optics_of([record for record in own if record.used] or own),
            overlay=mask,
        )

    main, *others = (enrolment(*each) for each in made)
    return replace(main, other_lenses=[each for each in others if each.fingerprint])


def read_references(records: list[Record], stack: Stack, report: Callable[[int], None]) -> None:
    for done, (record, photo) in enumerate(_loaded(records), 1):
        if photo is not None:
            _admit(record, photo, records, stack)
        photo = None  # It must not outlive its turn: it is a whole frame.
        report(done)


def _loaded(records: list[Record]) -> Iterator[tuple[Record, Photo | None]]:
    """Yield each record with its photo, decoding the next meanwhile."""

    def load(record: Record) -> Photo | None:
        try:
            photo = record.reference.load()
        except UnreadableReference as error:
            record.leave_out(error.code, error.reason, error.advice)
            return None
        record.pixel_sha256, record.hints = photo.pixel_sha256, photo.hints
        return photo

    with ThreadPoolExecutor(1) as decoder:
        pending = [decoder.submit(load, record) for record in records[:1]]
        for index, record in enumerate(records):
            photo = pending.pop().result()
            pending = [decoder.submit(load, following) for following in records[index + 1 :][:1]]
            yield record, photo


def _admit(record: Record, photo: Photo, records: list[Record], stack: Stack) -> None:
    """Keep the reference's residual, as its file says the sensor lay, unless it is of no use."""
    original = next(other for other in records if other.pixel_sha256 == record.pixel_sha256)
    if original is not record:
        record.leave_out("duplicate", f"It has the same pixels as {original.reference.name}.")
        return
    try:
        residual = extract_residual(photo.pixels)
    except NoUsableSignal as error:
        record.leave_out("no_usable_signal", f"It holds no sensor noise: {error}.")
        return
    record.brightness, record.clarity = residual.brightness, read_scene(photo.pixels).mean_clarity
    record.detail = stack.put(visible_detail(view_of(photo.pixels)))
    record.sketch = np.rot90(sketch(photo.pixels), photo.hints.stored_turns)
    record.slot = stack.put(np.rot90(residual.values, photo.hints.stored_turns))


def _outcome(
    record: Record, own: list[Record], lenses: list[list[Record]], enrolled: list[list[Record]]
) -> ReferenceOutcome:
    """Say what became of a reference, as the fingerprint of the lens ``own`` sees it."""
    lens = next((each for each in lenses if record in each), own)
    if lens is own:
        return record.outcome()
    fate = (
        "which has a fingerprint of its own"
        if lens in enrolled
        else f"which needs {LEAST_FOR_A_LENS} or more usable photos for a fingerprint of its own"
    )
    reason = f"Its EXIF names another lens of the device ({lens_name(optics_of(lens))}), {fate}."
    return ReferenceOutcome(False, "other_lens", reason, record.pixel_sha256)


def _warnings(records: list[Record]) -> list[Caution]:
    codes, warnings = Counter(record.code for record in records), []
    if count := codes["other_camera"]:
        finding = (
            f"{count} of {len(records)} references seem to come from another camera, and were left "
            "out."
        )
        advice = "Check that those that were used are this camera's."
        warnings.append(Caution("mixed_references", finding, advice))
    if count := codes["unconfirmed"]:
        message = (
            f"{count} of {len(records)} references were too weak to check against the rest, and "
            "were kept. If one is another camera's, that camera's photos could match."
        )
        warnings.append(Caution("unconfirmed_references", message))
    return warnings
