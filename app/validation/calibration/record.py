"""The contents of calibration.json: the fitted models, and the counts that check them."""

import hashlib
import json
from collections import defaultdict
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from app.prnu.decision.thresholds import (
    FORMAT_VERSION,
    LOWEST_THRESHOLD,
    SINGLE,
    NullModel,
    shipped,
)
from app.prnu.matcher import ENGINE_VERSION
from app.prnu.search.edits.shortlist import FAMILY as GROWN
from app.validation.calibration.scores import Run, Score
from app.validation.calibration.support import fit_support
from app.validation.calibration.tail import fit_tail
from app.validation.metrics import upper_bound

_CHECKED_RATES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-6)
_QUOTED_RATE, _QUOTED_MEGAPIXELS = 1e-6, 12.0
_EDITS = {None: "untouched", "polynomial": "lens-corrected", "messenger": "reduced"}
_WIDER = ("thorough", "exhaustive")
# With fewer, the shipped models of support, of grown maps and of pairs are kept.
_LEAST_TRUE_PHOTOS, _LEAST_OPTIONAL = 30, 100
Json = dict[str, Any]


def calibration_record(runs: list[Run], *, cameras: int, other_devices: int) -> Json:
    """Return the record. Its version is a digest of the fitted models."""
    wrong = [run for run in runs if run.source != "own" and run.scores]
    scored = defaultdict(list)
    for run in wrong:
        for score in run.scores:
            # The wider searches repeat the others' families, which have trials of their own.
            # No pattern that cameras share lines up in a mirror, so those scores would flatter.
            if (score.family == GROWN) == (run.search in _WIDER) and not score.mirrored:
                scored[score.family].append((run, score))
    families = {
        name: each for name, each in shipped()["families"].items() if _is_optional(name)
    } | {
        name: _family_record(name, scored[name], wrong)
        for name in sorted(scored)
        if not _is_optional(name) or sum(_fitted(run) for run, _ in scored[name]) >= _LEAST_OPTIONAL
    }
    models = {name: NullModel(**record["model"]) for name, record in families.items()}

    def rarity(run: Run) -> float:
        return max(
            models[each.family].rarity(max(each.score, 0), each.megapixels) + np.log10(each.share)
            for each in run.scores
        )

    own = [run for run in runs if run.source == "own"]
    true = np.array([rarity(run) for run in own if not run.held_out])
    strangers = np.array([rarity(run) for run in wrong if run.search == "auto" and _fitted(run)])
    support = shipped()["support"]
    if len(true) >= _LEAST_TRUE_PHOTOS:
        support = {"model": asdict(fit_support(true, strangers)), "true_photos": len(true)}
    digest = json.dumps([support["model"], *(record["model"] for record in families.values())])
    return {
        "format": FORMAT_VERSION,
        "version": f"{ENGINE_VERSION}+{hashlib.sha256(digest.encode()).hexdigest()[:8]}",
        "cameras": cameras + other_devices,
        "enrolled": cameras,
        "photos": len({run.photo for run in wrong}),
        "support": support,
        "misses": _misses(own, models),
        "searches": {
            name: _grouped(
                [(run, rarity(run), _margin(run, models)) for run in wrong if run.search == name]
            )
            for name in ("auto", *_WIDER, "pair")
        },
        "aligned_tiles": _tiles([run for run in wrong if run.tiles.size]),
        "families": families,
    }


def _is_optional(family: str) -> bool:
    return family == GROWN or family.startswith(SINGLE)


def _misses(own: list[Run], models: dict[str, NullModel]) -> Json:
    """Count the true photos that stayed under the threshold, by what was done to them."""
    missed = defaultdict(list)
    for run in own:
        missed[_EDITS[run.edit]].append(_margin(run, models) <= 1)
    cameras = len({run.camera for run in own})
    return {
        "cameras": cameras,
        "photos": {name: [sum(each), len(each)] for name, each in missed.items()},
    }


def _fitted(run: Run) -> bool:
    return not run.held_out and run.source != "turned" and run.extent != "displaced"


def _margin(run: Run, models: dict[str, NullModel]) -> float:
    """Return the highest of the run's scores, as a share of its threshold in a job."""
    return max(
        each.score
        / max(
            LOWEST_THRESHOLD,
            models[each.family].score_at(_QUOTED_RATE * each.share, each.megapixels),
        )
        for each in run.scores
    )


def _family_record(name: str, scored: list[tuple[Run, Score]], wrong: list[Run]) -> Json:
    fitted = (
        np.array([(s.megapixels, s.score) for run, s in scored if _fitted(run)]).reshape(-1, 2).T
    )
    tracker = name.startswith("adaptive")
    model = fit_tail(*fitted, tracker=tracker)
    low, middle = (
        fit_tail(*fitted, tracker=tracker, confidence=level).tail_scale for level in (0.05, 0.5)
    )
    quoted = {
        label: round(replace(model, tail_scale=scale).score_at(_QUOTED_RATE, _QUOTED_MEGAPIXELS), 1)
        for label, scale in (("low", low), ("estimate", middle), ("high", model.tail_scale))
    }
    searches = {run.search for run, _ in scored}
    # A wider search scores several sweeps, but is one trial.
    searches = {"auto"} if "auto" in searches else searches
    backing = [run for run in wrong if run.search in searches]
    rows = [(run, model.rarity(max(s.score, 0), s.megapixels), s.score) for run, s in scored]
    return {
        "model": asdict(model),
        # The trials of the whole search that this family is part of, which cap its support.
        "strangers": sum(run.source != "turned" for run in backing),
        "highest": round(max(s.score for run, s in scored if run.source != "turned"), 1),
        "extrapolated": {"rate": _QUOTED_RATE, "megapixels": _QUOTED_MEGAPIXELS, **quoted},
        "counted": _grouped(rows),
    }


def _groups(run: Run) -> list[str]:
    if run.source == "turned" or run.extent == "displaced":
        return ["turned" if run.source == "turned" else "displaced"]
    return ["all", run.extent, run.source, "held_out" if run.held_out else "fitted"]


def _grouped(rows: list[tuple[Run, float, float]]) -> Json:
    """Count (run, rarity, score) rows in each group that they belong to."""
    groups = defaultdict(list)
    for row in rows:
        for name in _groups(row[0]):
            groups[name].append(row)
    return {name: _counts(groups[name]) for name in sorted(groups)}


def _counts(rows: list[tuple[Run, float, float]]) -> Json:
    rarities, scores = np.array([row[1:] for row in rows]).T
    above = [int(np.sum(rarities > -np.log10(rate))) for rate in _CHECKED_RATES]
    return {
        "trials": len(rows),
        **_sharing([row[0] for row in rows]),
        "median": round(float(np.median(scores)), 2),
        "highest": round(float(scores.max()), 2),
        "rarer_than": " ".join(f"{r:g}:{n}" for r, n in zip(_CHECKED_RATES, above, strict=True)),
        "rate_at_most_95": round(upper_bound(above[-1], len(rows)), 5),
    }


def _sharing(runs: list[Run]) -> Json:
    return {
        "photos": len({run.photo for run in runs}),
        "photo_camera_pairs": len({(run.photo, run.camera) for run in runs}),
    }


def _tiles(runs: list[Run]) -> Json:
    groups = defaultdict(list)
    for run in runs:
        for name in set(_groups(run)) - {"whole"}:
            groups[name].append(run)
    counted = {}
    for name in sorted(groups):
        scores = np.concatenate([run.tiles for run in groups[name]])
        counted[name] = {
            "trials": len(scores),
            **_sharing(groups[name]),
            "highest": round(float(scores.max()), 1),
            "over_the_lowest_threshold": int(np.sum(scores > LOWEST_THRESHOLD)),
        }
    return counted
