"""Search for a known sensor in an observation, and keep the best finding for the guards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from app.prnu.decision import overlays
from app.prnu.decision.candidate import Candidate, best_of
from app.prnu.decision.correction import Curve, departs, read_curve
from app.prnu.decision.likeness import Likeness, is_same_picture, likeness
from app.prnu.decision.prediction import Prediction
from app.prnu.decision.presence import Presence, measure_presence
from app.prnu.decision.same_model import Control, score_siblings
from app.prnu.decision.weighing import earns_support
from app.prnu.enrolment import Reference, UnreadableReference
from app.prnu.examination.known import Known
from app.prnu.maps.blocks import BLOCK
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame, layouts
from app.prnu.observation import Observation
from app.prnu.options import MatchOptions
from app.prnu.photo import NoUsableSignal
from app.prnu.query import Query
from app.prnu.results import Box
from app.prnu.search.candidates import candidates
from app.prnu.search.edits.growth import Growth
from app.prnu.search.hypotheses import ALIGNED, Hypothesis
from app.prnu.search.progress import Progress
from app.prnu.search.trial import Trial
from app.prnu.signal.cover import Cover, under_any


@dataclass(frozen=True, eq=False)
class Question:
    """Did the ``known`` sensor make the ``observation``?

    ``grown`` holds what sweeps that ran elsewhere found. ``unmasked_cpce`` is the score before the
    observation's last cover went on.
    """

    observation: Observation
    known: Known
    options: MatchOptions
    progress: Progress = field(default_factory=Progress)
    grown: Mapping[str, Growth] | None = None
    unmasked_cpce: float = 0.0

    def trials(self) -> dict[Trial, Box | None]:
        """Return a trial of the whole, after one of any picture inside borders, with its box."""
        whole, fingerprint, options = self.observation, self.known.fingerprint, self.options
        sensor = fingerprint.matrix.shape
        pictures: list[tuple[Box | None, Observation]] = [(None, whole)]
        # In a photo of the sensor's own size, a plain edge is a white sky or a black night.
        if sorted(whole.shape) != sorted(sensor) and whole.picture:
            pictures.insert(0, whole.picture)
        imported, thorough = not fingerprint.quality.references_used, options.reaches("thorough")
        found = {}
        for at, (box, picture) in enumerate(pictures):
            plan = layouts(picture.shape, sensor, thorough=thorough, cut_out=imported)
            trial = Trial(
                picture, fingerprint.matrix, plan, options, self.progress, at > 0, self.grown
            )
            found[trial] = box
        return found


@dataclass(eq=False)
class Lead:
    """The ``best`` of all that was ``tried``. Its ``trial`` is of what lies in ``box``.

    Each measurement is made when a guard first asks for it.
    """

    question: Question
    best: Candidate
    trial: Trial
    box: Box | None
    tried: list[Candidate]

    @property
    def finding(self) -> Finding:
        return self.best.finding

    @property
    def picture(self) -> Observation:
        return self.trial.query

    @property
    def known(self) -> Known:
        return self.question.known

    @property
    def job_rate(self) -> float:
        """Return the false-match rate that the job may spend on this camera."""
        return self.question.options.false_match_rate / self.question.options.cameras_tried

    @property
    def promising(self) -> bool:
        """Say whether it could earn any support, were nothing to explain it."""
        best = self.best
        return best.margin > 0 or earns_support(best.bar.rarity(best.fresh_z, self.job_rate))

    @cached_property
    def curve(self) -> Curve | None:
        """Say what the curve shows. Under the threshold it shows nothing."""
        return read_curve(self.finding) if self.best.margin > 0 else None

    @cached_property
    def likeness(self) -> Likeness:
        return likeness(self.finding, self.picture, self.known.fingerprint)

    @cached_property
    def overlay(self) -> Cover | None:
        """Return what the picture visibly shares with what is known, and is not yet masked."""
        finding, other = self.finding, self.known.picture
        if other:
            cells = overlays.between_pictures(finding, self.picture, other)
        else:
            cells = overlays.against_fingerprint(finding, self.picture)
            # A reference shows a mark far better than the fingerprint does. One that is too faint
            # to show there can still give a modest score.
            suspected = cells is not None or not self.best.decisive
            likeliest = self.likeness.likeliest_marked(suspected=suspected)
            for reference in self.known.references_of(likeliest)[:1]:
                if cover := _shared_with(self.picture, reference):
                    return cover
        return None if cells is None else Cover(cells, BLOCK * finding.frame.query_shrink)

    @property
    def overlay_on_the_whole(self) -> Cover | None:
        """Return ``overlay`` as it lies on the observation, borders and all."""
        return self.overlay.moved(*self.box[:2]) if self.overlay and self.box else self.overlay

    @cached_property
    def same_picture(self) -> bool:
        if (other := self.known.picture) is None:
            return False
        shared = [*self.picture.covers, *filter(None, [self.overlay])]
        return is_same_picture(self.finding, self.picture, other, shared)

    @cached_property
    def controls(self) -> list[Control]:
        return score_siblings(
            self.finding, self.known.fingerprint.matrix.shape, self.known.siblings
        )

    @cached_property
    def presence(self) -> Presence:
        prediction, coverage = self.predict(self.finding.frame), self.known.fingerprint.coverage
        return measure_presence(self.finding, prediction, coverage, self.best.scrutiny.pattern_z)

    def predict(self, frame: Frame) -> Prediction:
        picture, grid = self.picture, self.picture.scene.level.shape
        step = picture.shape[1] / grid[1]
        masked = under_any(picture.covers, grid, step).mean()
        megapixels = min(frame.query.size, frame.reference.size) / 1e6 * max(1 - masked, 0.001)
        enlargement = max(1.0, picture.enlargement / frame.query_shrink)
        return Prediction(
            picture.scene,
            self.known.fingerprint.quality,
            megapixels,
            picture.hints.jpeg_quality,
            resized=frame.query_shrink != 1 or frame.reference_shrink != 1 or enlargement > 1,
            enlargement=enlargement,
            shrink=frame.reference_shrink * enlargement,
            partner=self.known.picture.scene if self.known.picture else None,
            clip=picture.filmed is not None,
            smoothness=self.known.fingerprint.smoothness,
        )


def _shared_with(picture: Observation, reference: Reference) -> Cover | None:
    if reference.load_clip:  # What stays still in a clip is plain in its fingerprint already.
        return None
    try:
        known = Known.from_picture(Query.from_photo(reference.load()))
    except (UnreadableReference, NoUsableSignal):
        return None
    lead = find_lead(Question(picture, known, MatchOptions()), [ALIGNED])
    return lead.overlay_on_the_whole if lead.promising else None


def find_lead(question: Question, hypotheses: Sequence[Hypothesis]) -> Lead:
    """Run the trials until one finding is decisive. They share the false-match rate."""
    options, boxes = question.options, question.trials()
    rate = options.false_match_rate / (options.cameras_tried * options.lenses_tried * len(boxes))
    found: dict[Candidate, Trial] = {}
    for trial in boxes:
        own = dict.fromkeys(candidates(trial, hypotheses, rate), trial)
        decisive = [each.finding for each in own if each.decisive]
        found = own if decisive else found | own
        # A photo whose white sky was cut off as a border is also a plain crop, so try it whole too.
        if any(
            each.frame.framing != "crop" or each.mapping.displacement.any() for each in decisive
        ):
            break
    if question.known.picture:
        found = {replace(each, single=True): trial for each, trial in found.items()}
    tried = [each for trial in boxes for each in trial.tried]

    def lead_of(best: Candidate) -> Lead:
        return Lead(question, best, found[best], boxes[found[best]], tried)

    lead = lead_of(best_of(found))
    # Where a photo is blurred or blank, a curve is free to follow noise, and gains by it.
    if lead.curve == "noise":
        unbent = [each for each in found if not departs(each.finding) and each.matched]
        return lead_of(best_of(unbent)) if unbent else lead
    return lead
