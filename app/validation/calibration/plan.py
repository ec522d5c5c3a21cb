"""Which photo meets which fingerprint, at what size, under which searches."""

from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import numpy as np

from app.validation.calibration.scores import Source
from app.validation.corpus import Camera, strangers
from app.validation.corrections import Correction, corrections
from app.validation.methods import METHODS

# Sizes in megapixels, where None is the whole frame, and the share of trials at each. A trial's
# time grows faster than its size, so most are small.
_SIZES = (0.1, 0.5, 2.0, None)
_AUTO_SHARES = (0.73, 0.19, 0.055, 0.025)
_OTHER_SHARES = (0.8, 0.15, 0.036, 0.014)
_WIDER_SHARES = (0.35, 0.5, 0.12, 0.03)
_ALIGNED_STRANGERS = 18


@dataclass(frozen=True)
class Pairing:
    """One trial. ``seed`` places its tile."""

    searches: list[str]
    source: Source
    camera: Camera
    megapixels: float | None
    seed: int


@dataclass(frozen=True)
class Exposure:
    """A photo, as it is or edited. ``camera`` is None if its device is not enrolled."""

    camera: Camera | None
    path: Path
    edit: Correction | None
    pairings: list[Pairing] = field(default_factory=list)

    def source(self, other: Camera) -> Source:
        return "same_model" if self.camera and self.camera.same_model(other) else "stranger"


@dataclass(frozen=True)
class Counts:
    auto: int
    turned: int
    other: int
    thorough: int
    exhaustive: int
    pair: int = 0


def plan_trials(cameras: list[Camera], loose: list[Path], counts: Counts) -> list[Exposure]:
    """Spread the trials over every photo. One in six is corrected, and one in six is shrunk."""
    random = np.random.default_rng(0)
    lenses, copies = cycle(corrections("polynomial")), cycle(corrections("messenger"))
    photos: list[tuple[Camera | None, Path]] = [
        (camera, path)
        for camera in cameras
        for path in [*camera.references, *(p for paths in camera.sets.values() for p in paths)]
    ]
    exposures = [
        Exposure(camera, path, next(lenses if at % 2 else copies) if at % 3 == 2 else None)
        for at, (camera, path) in enumerate(photos + [(None, path) for path in loose])
    ]
    published = [name for name in METHODS if name not in ("auto", "plain")]
    for searches, count, shares in (
        (["auto"], counts.auto, _AUTO_SHARES),
        (published, counts.other, _OTHER_SHARES),
        (["thorough"], counts.thorough, _WIDER_SHARES),
        (["pair"], counts.pair, _AUTO_SHARES),
        (["exhaustive"], counts.exhaustive, _WIDER_SHARES),
    ):
        sizes = np.searchsorted(np.cumsum(shares), (np.arange(count) + 0.5) / count)
        order = random.permutation(len(exposures))
        for trial, size in enumerate(sizes[::-1]):
            exposure = exposures[order[trial % len(order)]]
            others = _others(exposure, cameras, random)
            twin = exposure.source(others[0]) == "same_model" and trial // len(order) % 3 == 0
            other = others[0] if twin else others[random.integers(len(others))]
            seed = int(random.integers(2**31))
            exposure.pairings.append(
                Pairing(searches, exposure.source(other), other, _SIZES[size], seed)
            )
    for trial in range(counts.turned):
        exposure = exposures[trial * 7 % len(photos)]
        assert exposure.camera
        exposure.pairings.append(
            Pairing(["auto"], "turned", exposure.camera, _SIZES[trial % 2], trial)
        )
    for exposure in exposures:
        if not (exposure.edit and exposure.edit.kind == "messenger"):
            for other in _others(exposure, cameras, random)[:_ALIGNED_STRANGERS]:
                seed = int(random.integers(2**31))
                exposure.pairings.append(
                    Pairing(["plain"], exposure.source(other), other, None, seed)
                )
    return exposures + _true_photos(cameras)


def _others(exposure: Exposure, cameras: list[Camera], random: np.random.Generator) -> list[Camera]:
    if exposure.camera:
        return strangers(exposure.camera, cameras)
    return [cameras[at] for at in random.permutation(len(cameras))]


def _true_photos(cameras: list[Camera]) -> list[Exposure]:
    """Misses are counted on queries as they are, corrected, and as a messenger would copy them."""
    lenses, copies = cycle(corrections("polynomial")), cycle(corrections("messenger"))
    return [
        Exposure(camera, path, edit, [Pairing(["auto"], "own", camera, None, 0)])
        for camera in cameras
        for paths in camera.sets.values()
        for path in paths
        for edit in (None, next(lenses), next(copies))
    ]
