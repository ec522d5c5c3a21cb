"""Search for a known sensor in an observation, and keep the best finding for the guards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from app.prnu.decision.candidate import Candidate, best_of
from app.prnu.decision.prediction import Prediction
from app.prnu.decision.presence import Presence, measure_presence
from app.prnu.decision.same_model import score_siblings
from app.prnu.examination.known import Known
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame, layouts
from app.prnu.observation import Observation
from app.prnu.options import MatchOptions
from app.prnu.results import Box, SameModelControl
from app.prnu.search.candidates import candidates
from app.prnu.search.edits.growth import Growth
from app.prnu.search.hypotheses import Hypothesis
from app.prnu.search.progress import Progress
from app.prnu.search.trial import Trial

# A score that one stranger in 10ⁿ reaches is worth checking against other cameras of the model.
_NOTABLE_RARITY = 2.0


@dataclass(frozen=True, eq=False)
class Question:
    """Did the ``known`` sensor make the ``observation``?

    ``grown`` holds what sweeps that ran elsewhere found.
    """

    observation: Observation
    known: Known
    options: MatchOptions
    progress: Progress = field(default_factory=Progress)
    grown: Mapping[str, Growth] | None = None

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
    """The ``best`` of all that was ``tried``. Its ``trial`` is of what lies in ``box``."""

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

    def rarity(self, discounted_z: float = 0.0) -> float:
        options = self.question.options
        return self.best.rarity(options.false_match_rate / options.cameras_tried, discounted_z)

    @property
    def notable(self) -> bool:
        return self.rarity() > _NOTABLE_RARITY

    @cached_property
    def controls(self) -> list[SameModelControl]:
        wanted = self.notable or self.question.options.cameras_tried == 1
        sensor = self.known.fingerprint.matrix.shape
        return score_siblings(self.finding, sensor, self.known.siblings if wanted else ())

    @cached_property
    def presence(self) -> Presence:
        prediction, coverage = self.predict(self.finding.frame), self.known.fingerprint.coverage
        return measure_presence(self.finding, prediction, coverage, self.best.scrutiny.pattern_z)

    def predict(self, frame: Frame) -> Prediction:
        megapixels = min(frame.query.size, frame.reference.size) / 1e6
        resized = frame.query_shrink != 1 or frame.reference_shrink != 1
        scene, quality = self.picture.scene, self.known.fingerprint.quality
        return Prediction(scene, quality, megapixels, self.picture.hints.jpeg_quality, resized)


def find_lead(question: Question, hypotheses: Sequence[Hypothesis]) -> Lead:
    """Run the trials until one finding is decisive. They share the false-match rate."""
    options, boxes = question.options, question.trials()
    rate = options.false_match_rate / (options.cameras_tried * options.lenses_tried * len(boxes))
    found: dict[Candidate, Trial] = {}
    for trial in boxes:
        found |= dict.fromkeys(candidates(trial, hypotheses, rate), trial)
        if any(candidate.decisive for candidate in found):
            break
    if question.known.picture:
        found = {replace(each, single=True): trial for each, trial in found.items()}
    best, tried = best_of(found), [each for trial in boxes for each in trial.tried]
    return Lead(question, best, found[best], boxes[found[best]], tried)
