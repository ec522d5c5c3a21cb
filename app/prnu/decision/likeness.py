"""Tell whether a photo is a copy of one of the fingerprint's references, or of another photo."""

from collections.abc import Iterator

import numpy as np

from app.prnu.fingerprint import Sketches
from app.prnu.maps.finding import Finding
from app.prnu.maps.grids import places, sampled
from app.prnu.observation import Observation
from app.prnu.results import Caution

# With few references, less of what they share can be taken out, so more is asked.
_COPY_CORRELATION, _MORE_IF_ALONE = 0.2, 0.15


def same_picture_bar(scenery: np.ndarray | float) -> np.ndarray:
    """Return how far two sketches may correlate, if the plainer has this much ``scenery``.

    Two photos of a blank wall share little but the sensor's own dust, so there only a copy counts.
    """
    return np.asarray(np.interp(scenery, (0, 0.5), (0.8, 0.25)))


def likeness_cautions(
    picture: Observation, finding: Finding, sketches: Sketches
) -> Iterator[Caution]:
    if not sketches:
        return
    correlations = likeness(picture, finding, sketches)
    if correlations.max() > _COPY_CORRELATION + _MORE_IF_ALONE / len(sketches):
        name = sketches[correlations.argmax()][0]
        yield Caution(
            "query_resembles_reference",
            f"The photo looks like a copy of the reference photo “{name}”, "
            "or a near repeat of that shot. A copy matches whatever camera took it. Enrol the "
            "camera again without that reference, and repeat the match.",
        )


def likeness(picture: Observation, finding: Finding, sketches: Sketches) -> np.ndarray:
    """Correlate the photo with each reference, less what all of them share, such as dust."""
    frame = finding.frame
    own = picture.sketch(max(frame.reference.shape) * frame.query_shrink)[0]
    at = places(own.shape, finding.mapping, frame.query.shape, frame.reference.shape)[::2, ::2]
    photo = own[::2, ::2].ravel().astype(np.float32)
    references = np.array([sampled(each, at).ravel() for _, each in sketches])
    total, found = references.sum(axis=0), []
    for reference in references:
        shared = total - reference
        shared /= np.linalg.norm(shared) + 1e-6
        a, b = (each - shared * (each @ shared) for each in (photo, reference))
        found.append(a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-6))
    return np.array(found)
