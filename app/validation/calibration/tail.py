"""Fit the upper tail of null scores, and set the counts beside the fit."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from scipy.stats import chi2

from app.prnu.decision.thresholds import FORMAT_VERSION, NullModel, size_term
from app.prnu.matcher import ENGINE_VERSION
from app.validation.calibration.nulls import NullScore
from app.validation.corpus import CorpusError
from app.validation.summary import upper_bound

_TAIL_SHARE, _LEAST_TAIL, _LEAST_TRIALS = 0.1, 75, 20
_CHECKED_RATES = (1e-1, 1e-2, 1e-3)
_QUOTED_RATE, _QUOTED_MEGAPIXELS = 1e-6, 12.0


def fit_tail(
    megapixels: np.ndarray, scores: np.ndarray, *, power: float, confidence: float = 0.95
) -> NullModel:
    """Fit an exponential tail, taking the upper ``confidence`` bound on its scale.

    The maximum of a Gaussian field thins out faster than that, so extrapolation errs high.
    """
    if len(scores) < _LEAST_TRIALS:
        raise CorpusError(f"A tail cannot be fitted to {len(scores)} trials. Ask for more.")
    growth = np.array([size_term(size, power) for size in megapixels])
    z = np.sqrt(np.maximum(scores, 0))
    slope = max(0.0, float(np.polyfit(growth, z, 1)[0])) if np.ptp(growth) else 0.0
    levelled = np.sort(np.maximum(z - slope * growth, 0) ** 2)
    count = min(len(z) // 4, max(_LEAST_TAIL, round(_TAIL_SHARE * len(z))))
    start = levelled[-count - 1]
    scale = 2 * (levelled[-count:] - start).sum() / chi2.ppf(1 - confidence, 2 * count)
    values = megapixels.min(), power, slope, count / len(z), start, scale
    return NullModel(len(z), *(round(float(value), 4) for value in values))


def calibration_record(scores: list[NullScore], *, cameras: int, photos: int) -> dict[str, Any]:
    """Return the contents of calibration.json. Its version is a digest of the fitted models."""
    families = {
        family: _family_record([score for score in scores if score.family == family])
        for family in sorted({score.family for score in scores})
    }
    models = json.dumps({name: record["model"] for name, record in families.items()})
    return {
        "format": FORMAT_VERSION,
        "version": f"{ENGINE_VERSION}+{hashlib.sha256(models.encode()).hexdigest()[:8]}",
        "cameras": cameras,
        "photos": photos,
        "families": families,
    }


def _family_record(scores: list[NullScore]) -> dict[str, Any]:
    """Fit on wrong cameras alone. Turned fingerprints only check the fit."""
    fitted = np.array([(s.megapixels, s.score) for s in scores if s.source != "turned"]).T
    # A tracker fits noise afresh in each annulus, and their number is the root of the pixels'.
    # A curve has a fixed number of coefficients, and gains only from their finer resolution.
    power = 0.25 if scores[0].family.startswith("adaptive") else 0.0
    model = fit_tail(*fitted, power=power)
    low, middle = (
        fit_tail(*fitted, power=power, confidence=level).tail_scale for level in (0.05, 0.5)
    )
    quoted = {
        name: round(replace(model, tail_scale=scale).score_at(_QUOTED_RATE, _QUOTED_MEGAPIXELS), 1)
        for name, scale in (("low", low), ("estimate", middle), ("high", model.tail_scale))
    }
    return {
        "model": asdict(model),
        "extrapolated": {"rate": _QUOTED_RATE, "megapixels": _QUOTED_MEGAPIXELS, **quoted},
        "counted": {
            source: _counts([score for score in scores if score.source == source], model)
            for source in sorted({score.source for score in scores})
        },
    }


def _counts(scores: list[NullScore], model: NullModel) -> dict[str, Any]:
    above = {
        f"{rate:g}": sum(each.score > model.score_at(rate, each.megapixels) for each in scores)
        for rate in (*_CHECKED_RATES, _QUOTED_RATE)
    }
    return {
        "trials": len(scores),
        "median": round(float(np.median([each.score for each in scores])), 1),
        "highest": round(max(each.score for each in scores), 1),
        "above_the_bar_for": above,
        "rate_at_most_95": round(upper_bound(above[f"{_QUOTED_RATE:g}"], len(scores)), 5),
    }
