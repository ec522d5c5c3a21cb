"""Examine, over its whole frame, a reference that did not plainly agree with the others."""

from dataclasses import dataclass

import numpy as np

from app.prnu.enrolment.reference import Record
from app.prnu.maps.blocks import rigid_z
from app.prnu.maps.framing import Frame, Layout, build_frame
from app.prnu.maps.radial import half_diagonal
from app.prnu.maps.warp import warp
from app.prnu.options import MatchOptions
from app.prnu.query import Query
from app.prnu.search.candidates import best_candidate
from app.prnu.search.progress import Progress
from app.prnu.search.trial import Trial
from app.prnu.search.zoom import find_zoom, zoom_ranges

_CONFIRMING_Z = 3.5
# A reference is foreign only if it should have scored this, and reached only this share of it.
_UNMISSABLE_Z, _SHORTFALL = 12.0, 0.04
_BENT_GAIN = 1.15
_CLEAR_ZOOM_Z = 6.2
# A correction may enlarge the middle this much, but not the edges too.
_LEAST_ZOOM = 1.12
_RETAKE = "Retake it with digital zoom off."


@dataclass(frozen=True)
class Expectation:
    """The references that agreed, and the median z-score of one of them against the rest."""

    members: list[Record]
    typical_z: float

    def z_for(self, record: Record) -> float:
        """Guess low at what ``record`` would score if it were the same camera's."""
        brightness = np.median([member.brightness for member in self.members])
        variance = np.median([member.noise_variance for member in self.members])
        # More noise buries the PRNU, and less means that it was smoothed away.
        noise = record.noise_variance / variance
        kept = min(1, float(np.median([*map(_jpeg_step, self.members)])) / _jpeg_step(record))
        light = min(1, record.brightness / brightness)
        return float(self.typical_z * light * kept * min(noise, noise**-0.75))

    def rules_out(self, record: Record, z: float) -> bool:
        expected = self.z_for(record)
        return expected > _UNMISSABLE_Z and z < max(_CONFIRMING_Z, _SHORTFALL * expected)

    def other_model(self, record: Record) -> bool:
        models = {member.hints.camera_model for member in self.members} - {None}
        return bool(models) and record.hints.camera_model not in (None, *models)


def _jpeg_step(record: Record) -> float:
    """Return how coarsely the photo was quantised, counting anything finer than quality 90 so."""
    quality = min(record.hints.jpeg_quality or 90, 90)
    return 50 / quality if quality < 50 else 2 - quality / 50


def second_look(
    record: Record, fingerprint: np.ndarray, expectation: Expectation
) -> np.ndarray | None:
    """Return the reference's residual in the fingerprint's frame, or None if it is left out."""
    query = Query.from_photo(record.reference.load())
    residual = query.residual.values
    layout = Layout("full_frame", residual.shape != fingerprint.shape, 1.0)
    frame = build_frame(query, fingerprint, layout, mirrors=False)
    z, turn = max((rigid_z(residual, fingerprint, turn), turn) for turn in frame.orientations)
    # A zoomed photo that lined up through the search would still bring in the wrong frequencies.
    if not record.zoomed:
        best = best_candidate(Trial(query, fingerprint, [layout], MatchOptions(), Progress()))
        bent_z = np.sqrt(max(best.finding.cpce, 0))
        if (
            best.margin > 0
            and bent_z > _BENT_GAIN * z
            and not expectation.rules_out(record, bent_z)
        ):
            mapping = best.finding.mapping
            radii = half_diagonal(residual.shape) * np.array([0.25, 0.75])
            if (zoom := min(radii / mapping.reference_radius(radii))) > _LEAST_ZOOM:
                _leave_out_enlarged(record, zoom)
                return None
            record.code = "registered"
            record.reason = (
                "Its lens correction differs from the others', so it was registered to their "
                f"frame (CPCE {best.finding.cpce:.0f})."
            )
            return warp(residual, mapping.inverse, fingerprint.shape)
    if z < _CONFIRMING_Z or expectation.rules_out(record, z):
        _judge_stranger(record, query, frame, z, expectation)
    if not record.used:
        return None
    record.quarter_turns = -turn.turn_degrees // 90
    return turn.inverse.lay(residual)


def _leave_out_enlarged(record: Record, zoom: float) -> None:
    record.leave_out("digital_zoom", f"It is enlarged {zoom:.2f}× from the sensor. {_RETAKE}")


def _judge_stranger(
    record: Record, query: Query, frame: Frame, z: float, expectation: Expectation
) -> None:
    if record.zoomed:
        zoom = record.hints.digital_zoom
        record.leave_out("digital_zoom", f"It was taken with {zoom:.2g}× digital zoom. {_RETAKE}")
    elif expectation.other_model(record):
        record.leave_out(
            "other_camera",
            "It does not share the others' sensor noise, and its EXIF names another model "
            f"({record.hints.camera_model}).",
        )
    elif not expectation.rules_out(record, z):
        record.code = "unconfirmed"
        record.reason = (
            "It is too weak to confirm or to rule out against the others, and was kept. "
            "Check where it came from."
        )
    elif (
        found := find_zoom(query, frame, zoom_ranges(None, blind=True), patch_side=768)
    ).z > _CLEAR_ZOOM_Z:
        assert found.frame is not None
        _leave_out_enlarged(record, found.frame.query_shrink)
    else:
        record.leave_out(
            "other_camera",
            f"It does not share the others' sensor noise (z = {z:.1f}, where about "
            f"{expectation.z_for(record):.0f} was expected). It comes from another camera, or was "
            "edited.",
        )
