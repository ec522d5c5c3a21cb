"""Make a fingerprint for each lens among a device's references."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from app.prnu.compute.scratch import scratch_file
from app.prnu.decision.plausibility import FILTERED_REFERENCES
from app.prnu.enrolment import overlays
from app.prnu.enrolment.choice import FIRST, first_to_read, keep_the_best
from app.prnu.enrolment.clips import enrol_clips
from app.prnu.enrolment.further import leave_unchecked
from app.prnu.enrolment.lenses import by_lens, insiders, optics_of
from app.prnu.enrolment.reading import FLAT, read_references
from app.prnu.enrolment.reconcile import reconcile
from app.prnu.enrolment.reference import Record, Reference
from app.prnu.enrolment.rivals import LEAST_FOR_A_SET, unheard_set
from app.prnu.enrolment.stack import Stack
from app.prnu.fingerprint import Fingerprint
from app.prnu.optics import lens_name
from app.prnu.options import REFERENCES_PER_LENS
from app.prnu.photo import Shape
from app.prnu.results import Caution, Mask, Optics, ReferenceOutcome

OnProgress = Callable[[int, int], None]
# Fewer photos from a further lens are likelier to be strays than a set.
LEAST_FOR_A_LENS = 3
_LEAST_SAMPLE, _MOST_FRAME_SIZES = 6, 3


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
    flat_fields: bool = False

    @property
    def sensors(self) -> list["Enrolment"]:
        """Return it and its other lenses, less those of clips, which show one of the same again."""
        made = ((each, each.fingerprint) for each in self.other_lenses)
        return [self, *(each for each, own in made if own and not own.quality.frames_used)]


def enrol(
    references: Sequence[Reference],
    *,
    on_progress: OnProgress | None = None,
    scratch_dir: Path | None = None,
    most: int = REFERENCES_PER_LENS,
    sample: bool = False,
) -> Enrolment:
    """Estimate fingerprints, each from at ``most`` so many of its lens's ``references``.

    Clips get one for each frame size. Beside photos, only those count that show the photos' sensor.
    With ``sample``, only a few of a large set are read, and the rest are marked ``unchecked``.
    ``on_progress(done, total)`` is called on this thread; an exception from it ends the work.
    Up to about a hundred references take a byte a pixel each in ``scratch_dir`` meanwhile.
    """
    records = [Record(reference) for reference in references]
    stills = [record for record in records if not record.reference.load_clip]
    for lens in by_lens(stills):
        keep_the_best(lens, most)
    chosen = [record for record in records if record.used]
    photos = [record for record in stills if record.used]

    def report() -> None:
        if on_progress:
            on_progress(
                sum(bool(each.pixel_sha256) or not each.used for each in chosen), len(chosen)
            )

    with scratch_file(scratch_dir) as scratch:
        stack = Stack(scratch)
        _begin_each_lens(photos, stack, report, sample=sample)
        overlays.mask_overlays(stack, photos, report)
        lenses = by_lens([record for record in photos if record.used])
        wanted = [*lenses[:1], *(each for each in lenses[1:] if insiders(each) >= LEAST_FOR_A_LENS)]
        made = [(own, reconcile(stack, own, report, sample=sample)) for own in wanted]
        for rank, own in enumerate(_by_frame_size([r for r in records if r.reference.load_clip])):
            known = [fingerprint for _, fingerprint in made if fingerprint]
            if sample or rank >= _MOST_FRAME_SIZES or not (known or insiders(own)):
                _pass_over(own, unchecked=sample and rank < _MOST_FRAME_SIZES)
                continue
            fingerprint = enrol_clips(stack, own, report, scratch_dir, tied_to=known)
            made.insert(len(made) if known else 0, (own, fingerprint))
            lenses.append(own)
    if not made:
        return Enrolment(None, [record.outcome() for record in records], [])
    enrolled = [own for own, fingerprint in made if fingerprint]

    def enrolment(own: list[Record], fingerprint: Fingerprint | None) -> Enrolment:
        mask = overlays.described(fingerprint, own) if fingerprint else None
        elsewhere = {
            record: outcome
            for lens in lenses
            if lens is not own
            for record, outcome in _of_another_lens(lens, enrolled=lens in enrolled).items()
        }
        scenery = [each.scenery for each in own if each.used and each.pixel_sha256]
        filtered = [FILTERED_REFERENCES] * bool(fingerprint and fingerprint.quality.filtered)
        return Enrolment(
            fingerprint,
            [elsewhere.get(record) or record.outcome() for record in records],
            [*filtered, *_warnings(own), *overlays.overlay_cautions(mask)],
            optics_of([record for record in own if record.used] or own),
            overlay=mask,
            flat_fields=bool(scenery and np.median(scenery) < FLAT),
        )

    main, *others = (enrolment(*each) for each in made)
    return replace(main, other_lenses=[each for each in others if each.fingerprint])


def _pass_over(clips: list[Record], *, unchecked: bool) -> None:
    for record in clips:
        if unchecked:
            leave_unchecked(record)
        else:
            record.leave_out(
                "not_needed",
                "Nothing ties clips of its size to the device, or other sizes were tried instead.",
            )


def _by_frame_size(clips: list[Record]) -> list[list[Record]]:
    """Each size is a mode of its own, with another scale and crop. The commonest comes first."""
    sizes = defaultdict[Shape, list[Record]](list)
    for record in clips:
        sizes[record.reference.shape].append(record)
    return sorted(sizes.values(), key=lambda own: (insiders(own), len(own)), reverse=True)


def _begin_each_lens(
    records: list[Record], stack: Stack, report: Callable[[], None], *, sample: bool
) -> None:
    """Read some of each lens. Reading may show more lenses, or that none so far is usable."""
    while waiting := [
        lens
        for lens in by_lens([each for each in records if each.used])
        if not any(each.slot for each in lens)
    ]:
        count = max(_LEAST_SAMPLE, FIRST // len(waiting)) if sample else FIRST
        first = {record for lens in waiting for record in first_to_read(lens, count)}
        earlier = [each for each in records if each not in first]
        read_references([each for each in records if each in first], stack, report, earlier=earlier)


def _of_another_lens(lens: list[Record], *, enrolled: bool) -> dict[Record, ReferenceOutcome]:
    if lens[0].reference.load_clip:
        said = "It is a clip, and clips of its size have a fingerprint of their own."
        used = (each for each in lens if each.used)
        return {
            each: ReferenceOutcome(False, "other_lens", said, each.pixel_sha256) for each in used
        }
    fate = (
        "which has a fingerprint of its own"
        if enrolled
        else f"which needs {LEAST_FOR_A_LENS} or more usable photos for a fingerprint of its own"
    )
    reason = f"Its EXIF names another lens of the device ({lens_name(optics_of(lens))}), {fate}."
    return {each: ReferenceOutcome(False, "other_lens", reason, each.pixel_sha256) for each in lens}


def _warnings(records: list[Record]) -> list[Caution]:
    codes, warnings = Counter(record.code for record in records if not record.outsider), []
    if codes["other_camera"] >= LEAST_FOR_A_SET:
        finding = (
            "The photos seem to come from more than one device. Those that were used are only the "
            f"largest set whose noise agrees, and at least {codes['other_camera']} others could "
            "equally be this device's."
        )
        advice = "Find out which set is the device's, and enrol it again without the other."
        warnings.append(Caution("several_devices", finding, advice))
    elif count := unheard_set(records):
        finding = (
            f"A set of {count} photos could not be tied to the others by its noise. They may only "
            "be faint or of another size, or there may be two devices, and either may be this one."
        )
        advice = "Compare their dates with the others', and leave out any set that is not its own."
        warnings.append(Caution("several_devices", finding, advice))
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
