"""Seeds for a photo that kept its middle: in log-polar form, scale and angle are one shift."""

from functools import partial
from itertools import chain

import numpy as np
from scipy import fft

from app.prnu.compute.threads import in_parallel
from app.prnu.maps.polar import around, sample_rings
from app.prnu.maps.radial import Point, frame_centre, half_diagonal, orientations
from app.prnu.search.edits.pairs import Pairs
from app.prnu.search.edits.seeds import Seed, damping

MAX_ANGLE = np.radians(10.3)
_DISC, _HOLE = 0.38, 0.3  # In half-diagonals, and as a share of that.
_BENDS = np.arange(-0.18, 0.19, 0.045)
_KEPT = 32
# An editor rounds each side of its crop.
_OFFSETS_PX = (-0.8, 0, 0.8)


def centred_seeds(pairs: Pairs, swap: bool, low: float, high: float) -> list[Seed]:
    """Return the best scale and angle for each bend, small offset and way up."""
    middle = float(np.sqrt(low * high))
    frame = pairs.working(middle)
    to_working, unit = (
        frame.reference_shrink / frame.query_shrink,
        half_diagonal(frame.reference.shape),
    )
    outer = min(_DISC * unit * middle * to_working, 0.4 * min(frame.query.shape))
    columns = 4 * fft.next_fast_len(int(np.pi / 2 * outer), real=True)
    step = 2 * np.pi / columns
    radii = outer * np.exp(np.arange(np.log(_HOLE), 0, step))
    shifts = int(np.log(high / low) / step) + 1
    # Row j of the reference meets row 0 of the query at the scale high · exp(-j · step).
    reached = radii[0] / (high * to_working) * np.exp(step * np.arange(len(radii) + shifts))
    rows = fft.next_fast_len(len(reached))
    frequency = (
        np.hypot(fft.fftfreq(rows)[:, None], fft.rfftfreq(columns))
        * columns
        / (2 * np.pi * 0.7 * outer)
    )
    gain = damping(frequency)

    def spectrum(image: np.ndarray, centre: np.ndarray, rings: np.ndarray) -> np.ndarray:
        samples = sample_rings(image, centre, rings, around(columns))
        samples *= (rings / outer)[:, None].astype(np.float32)
        return fft.rfft2(samples, (rows, columns))

    centre = np.array(frame_centre(frame.query.shape))

    def query_at(offset: Point) -> tuple[Point, np.ndarray]:
        return offset, spectrum(frame.query, centre + offset, radii).conj() * gain

    swing = np.arange(-int(MAX_ANGLE / step), int(MAX_ANGLE / step) + 1)

    def best_for(queries: list[tuple[Point, np.ndarray]], bend: float) -> list[Seed]:
        bent = reached * (1 + bend * (reached / unit) ** 2)
        target, found = spectrum(frame.reference, np.array(frame.reference_centre), bent), []
        for (x, y), query in queries:
            near = fft.ifft(query * target, axis=0, overwrite_x=True)[:shifts]
            surface = fft.irfft(near, columns, overwrite_x=True)
            surface /= surface.std(axis=1, keepdims=True) + 1e-30
            for turn in orientations(swap=swap, mirrors=False):
                part = surface[:, (turn.turn_degrees // 90 * columns // 4 + swing) % columns]
                row, column = np.unravel_index(np.argmax(part), part.shape)
                scale, angle = high * float(np.exp(-row * step)), float(swing[column] * step)
                offset = x * frame.query_shrink, y * frame.query_shrink
                radius = float(outer / (unit * scale * to_working))
                z = float(part[row, column])
                found.append(Seed(z, turn, scale, angle, offset, radius, bend))
        return found

    def best_at(x: float) -> list[Seed]:
        queries = in_parallel(query_at, [(x, y) for y in _OFFSETS_PX])
        return list(chain(*in_parallel(partial(best_for, queries), _BENDS.tolist())))

    # A few offsets at a time, since all their spectra would be the search's peak of memory.
    seeds = [seed for x in _OFFSETS_PX for seed in best_at(x)]
    return sorted(seeds, reverse=True)[:_KEPT]
