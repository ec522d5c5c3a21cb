"""The middle of a photo's noise, in a form in which all pairs are one matrix product.

A window is stored with its lower half turned onto its upper half. The halves' sum and difference
then give a pair's correlation both ways up, for the price of one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.prnu.compute.products import PANEL, add_products, empty_panels
from app.prnu.compute.resample import resize
from app.prnu.compute.threads import in_parallel, kernel, thread_count
from app.prnu.fingerprint import finish, finishing_gain
from app.prnu.photo import Photo, Shape
from app.prnu.signal.cover import Cover
from app.prnu.signal.overlay import widened
from app.prnu.signal.residual import CELL, extract_residual
from app.prnu.signal.sketch import LONG_SIDE, sketch_and_scenery
from app.prnu.signal.view import STEP, view_of

WINDOW = 1664, 2176
_BLOCK, _STEPS_PER_SIGMA = 32, 20
STRIPS, _COLUMNS = WINDOW[0] // (2 * _BLOCK), WINDOW[1] // _BLOCK
STRIP_SHAPE = 2, _COLUMNS, _BLOCK**2
_SKETCH = 112, 144
SKETCHES_SHAPE = 2, _SKETCH[0] * _SKETCH[1]
_LOOKS = [(WINDOW[0] // step, WINDOW[1] // step) for step in (STEP, CELL)]
LOOKS_SIZE = sum(rows * columns for rows, columns in _LOOKS)
# Given a strip's number, this returns that strip of each of some windows.
Strips = Callable[[int], np.ndarray]


@dataclass(frozen=True, eq=False)
class Window:
    """It lies on its long side. ``sketches`` has the whole photo's and the window's, as int8.

    ``looks`` has, as float16, its ``view_of`` and the gain of its noise, for the guards.
    """

    strips: np.ndarray
    sketches: np.ndarray
    scenery: float
    looks: np.ndarray


def window_of(photo: Photo, cover: Cover | None = None) -> Window:
    """``cover`` lies as the window does. It goes on before the cleaning, which spreads marks."""
    turns = int(photo.shape[0] > photo.shape[1])
    part = np.ascontiguousarray(middle(photo.pixels, WINDOW[::-1] if turns else WINDOW))
    residual = extract_residual(part)
    shown = (
        np.rot90(~middle(cover.over(WINDOW), tuple(sorted(part.shape[:2]))), -turns) if cover else 1
    )
    values = residual.values * shown
    noise = finish(values)
    noise *= np.float32(_STEPS_PER_SIGMA) * shown
    view = _padded(np.rot90(view_of(part), turns), _LOOKS[0], "edge")
    gain = _padded(np.rot90(residual.gain * finishing_gain(noise, values), turns), _LOOKS[1])
    laid = _padded(np.rot90(np.rint(noise, out=noise).astype(np.int8), turns), WINDOW)
    halves = np.array([laid[: WINDOW[0] // 2], laid[::-1, ::-1][: WINDOW[0] // 2]])
    blocks = halves.reshape(2, STRIPS, _BLOCK, _COLUMNS, _BLOCK).transpose(1, 0, 3, 2, 4)
    whole, scenery = sketch_and_scenery(photo.pixels)
    grid = round(LONG_SIDE * WINDOW[0] / WINDOW[1]), LONG_SIDE
    own, own_scenery = (
        _padded(np.rot90(each, turns), grid) for each in sketch_and_scenery(part, WINDOW[1])
    )
    if cover:  # What is shared beyond the window is unknown, so the whole photo's sketch goes.
        beside = ~widened(cover.over(grid, WINDOW[1] / LONG_SIDE))
        whole, own, scenery = whole * 0, own * beside, own_scenery & beside
    both = [
        resize(each.astype(np.float32), _SKETCH).ravel() for each in (np.rot90(whole, turns), own)
    ]
    return Window(
        blocks.reshape(STRIPS, *STRIP_SHAPE),
        np.rint(both).clip(-127, 127).astype(np.int8),
        float(scenery.mean()),
        np.append(view, gain).astype(np.float16),
    )


def view_and_gain(looks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    view, gain = np.split(looks.astype(np.float32), [np.prod(_LOOKS[0])])
    return view.reshape(_LOOKS[0]), gain.reshape(_LOOKS[1])


def as_noise(strips: np.ndarray) -> np.ndarray:
    """Undo the folding of a window, or of a sum of them."""
    blocks = strips.reshape(STRIPS, 2, _COLUMNS, _BLOCK, _BLOCK).transpose(1, 0, 3, 2, 4)
    upper, lower = blocks.reshape(2, WINDOW[0] // 2, WINDOW[1])
    return np.concatenate([upper, lower[::-1, ::-1]], dtype=np.float32)


def correlations(rows: Strips, columns: Strips) -> np.ndarray:
    """Return every pair's z-score: first as they lie, then with one turned half round."""

    def some_strips(first: int) -> np.ndarray:
        sums = None
        for strip in range(first, STRIPS, threads):
            left = rows(strip)
            right = left if columns is rows else columns(strip)
            sums = np.zeros((4, len(left), len(right)), np.float32) if sums is None else sums
            _add_strip(left, right, sums)
        assert sums is not None
        return sums

    threads = min(thread_count(), STRIPS)
    sums = np.sum(in_parallel(some_strips, range(threads)), axis=0)
    totals, squares = np.split(np.triu(sums) + np.triu(sums, 1).mT if columns is rows else sums, 2)
    variance = (squares - totals**2 / (STRIPS * _COLUMNS)).clip(1e-12)
    return np.asarray(totals / np.sqrt(variance), np.float32)


def resemblance(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Correlate the sketches of every pair, and return the higher of the two, either way up."""

    def unit(sketches: np.ndarray) -> np.ndarray:
        values = sketches.transpose(1, 0, 2).astype(np.float32)
        return np.asarray(values / (np.linalg.norm(values, axis=2, keepdims=True) + 1e-6))

    ours, theirs = unit(rows), unit(columns)
    turned = np.ascontiguousarray(theirs[..., ::-1])
    return np.asarray(np.maximum(ours @ theirs.mT, ours @ turned.mT).max(axis=0))


def middle(image: np.ndarray, shape: Shape) -> np.ndarray:
    top, left = (max(0, own - wanted) // 2 for own, wanted in zip(image.shape, shape, strict=False))
    return image[top : top + shape[0], left : left + shape[1]]


def _padded(
    image: np.ndarray, shape: Shape, mode: Literal["constant", "edge"] = "constant"
) -> np.ndarray:
    margins = [(short // 2, short - short // 2) for short in np.subtract(shape, image.shape)]
    return np.pad(image, margins, mode)


def _add_strip(left: np.ndarray, right: np.ndarray, sums: np.ndarray) -> None:
    """Of a set of windows against itself, only the upper triangle is sure to be added."""
    ours, theirs = (empty_panels(len(each), _BLOCK**2) for each in (left, right))
    products = np.empty((len(ours) * PANEL, len(theirs) * PANEL, 4), np.float32)
    for block in range(0, _COLUMNS, 2):
        _even_and_odd(left, block, ours)
        products.fill(0)
        if right is left:
            add_products(ours, ours, 0, len(right), products)
        else:
            _even_and_odd(right, block, theirs)
            add_products(ours, theirs, len(left), len(right), products)
        _add_blocks(products, sums)


@kernel
def _even_and_odd(strips: np.ndarray, block: int, panels: np.ndarray) -> None:
    """Lay out the halves' sum and difference, for this block and the next."""
    for panel in range(len(panels)):
        for row in range(PANEL):
            halves = strips[min(panel * PANEL + row, len(strips) - 1)]
            a, b, c, d = (
                halves[0, block],
                halves[1, block],
                halves[0, block + 1],
                halves[1, block + 1],
            )
            cells = panels[panel].reshape(-1)[8 * row :]
            for pair in range(np.uint64(_BLOCK**2 // 2)):
                for term in range(np.uint64(2)):
                    at, cell = np.uint64(2) * pair + term, np.uint64(8 * PANEL) * pair + term
                    cells[cell], cells[cell + np.uint64(2)] = a[at] + b[at], a[at] - b[at]
                    cells[cell + np.uint64(4)] = c[at] + d[at]
                    cells[cell + np.uint64(6)] = c[at] - d[at]


@kernel
def _add_blocks(products: np.ndarray, sums: np.ndarray) -> None:
    for row in range(sums.shape[1]):
        line = products[row].reshape(-1)
        for way, sign in enumerate((np.float32(1), np.float32(-1))):
            totals, squares = sums[way, row], sums[2 + way, row]
            for column in range(totals.size):
                first = line[4 * column] + sign * line[4 * column + 1]
                second = line[4 * column + 2] + sign * line[4 * column + 3]
                totals[column] += first + second
                squares[column] += first * first + second * second
