"""Measure what each choice in the residual and fingerprint is worth, on real photos.

    python -m benchmarks.sensitivity FOLDER    # laid out as for `annulus validate`

The middle of each query is corrected, saved at JPEG 92, and scored along the true map.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import fft, ndimage

from app.prnu.maps.blocks import correlate, rigid_z
from app.prnu.maps.radial import Orientation, RadialMap, frame_centre, orientations
from app.prnu.photo import Photo
from app.prnu.signal.artefacts import suppress_artefacts
from app.prnu.signal.denoise import wavelet_noise
from app.prnu.signal.residual import SIGMA, extract_residual, luminance
from app.validation.corpus import camera_folders, read_photo
from app.validation.corrections import POLYNOMIALS, corrections

_SHAPE = (1280, 1600)
_LUMA = (0.299, 0.587, 0.114)
Step = Callable[[np.ndarray], np.ndarray]


def shipped(pixels: np.ndarray) -> np.ndarray:
    return extract_residual(pixels).values


def each_channel(pixels: np.ndarray) -> np.ndarray:
    planes = np.moveaxis(pixels, 2, 0)
    return np.tensordot(np.float32(_LUMA), [shipped(plane) for plane in planes], 1)


def unweighted(pixels: np.ndarray, sigma: float = SIGMA) -> np.ndarray:
    return wavelet_noise(luminance(pixels)[0], sigma=sigma)


def over_variance(pixels: np.ndarray) -> np.ndarray:
    noise = unweighted(pixels)
    local = ndimage.uniform_filter(noise**2, 9)
    return noise * np.minimum(luminance(pixels)[1], 128) / (local + 0.3 * local.mean())


def wiener(noise: np.ndarray) -> np.ndarray:
    """Apply the customary line-mean removal and Wiener filter in the DFT."""
    noise = noise - noise.mean(axis=0)
    spectrum = fft.fft2(noise - noise.mean(axis=1, keepdims=True), norm="ortho")
    power = np.abs(spectrum) ** 2
    local = np.min([ndimage.uniform_filter(power, size) for size in (3, 5, 7, 9)], axis=0)
    return fft.ifft2(spectrum * noise.var() / np.maximum(local, noise.var()), norm="ortho").real


def summed(references: list[np.ndarray], residual: Step = shipped) -> np.ndarray:
    return np.sum([residual(pixels) for pixels in references], axis=0)


def textbook_estimate(references: list[np.ndarray]) -> np.ndarray:
    lights = [luminance(pixels)[1].astype(np.float32) for pixels in references]
    products = [light * unweighted(p, 3) for light, p in zip(lights, references, strict=True)]
    return np.sum(products, axis=0) / (np.square(lights).sum(axis=0) + 1)


@dataclass(frozen=True)
class Recipe:
    query: Step = shipped
    estimate: Callable[[list[np.ndarray]], np.ndarray] = summed
    clean: Step = suppress_artefacts
    spline_order: int | None = None


RECIPES = {
    "As shipped": Recipe(),
    "Each channel denoised": Recipe(each_channel, lambda refs: summed(refs, each_channel)),
    "Query not weighted": Recipe(unweighted),
    "Query weighted by min(I, 128) / (v + 0.3 mean v)": Recipe(over_variance),
    "Query at σ = 2": Recipe(lambda pixels: extract_residual(pixels, sigma=2).values),
    "Fingerprint as Σ I·W / Σ I², σ = 3": Recipe(estimate=textbook_estimate),
    "Wiener filter for the notches": Recipe(clean=wiener),
    "Bilinear interpolation": Recipe(spline_order=1),
    "Quintic spline interpolation": Recipe(spline_order=5),
    "Textbook throughout": Recipe(lambda p: wiener(unweighted(p, 2)), textbook_estimate, wiener, 1),
}


def middle(path: Path) -> np.ndarray:
    pixels = read_photo(path).pixels
    top, left = (np.subtract(pixels.shape[:2], _SHAPE) // 2).tolist()
    return np.ascontiguousarray(pixels[top : top + _SHAPE[0], left : left + _SHAPE[1]])


def upright(references: list[np.ndarray]) -> list[np.ndarray]:
    """Turn any reference that lies upside down against the rest."""
    residuals, turns = [shipped(p) for p in references], orientations(swap=False, mirrors=False)
    total, laid = np.sum(residuals, axis=0), []
    for pixels, residual in zip(references, residuals, strict=True):
        rest = suppress_artefacts(total - residual)
        turn = max(turns, key=lambda each: rigid_z(residual, rest, each))
        laid.append(turn.lay(pixels))
    return laid


def score(recipe: Recipe, pixels: np.ndarray, fingerprint: np.ndarray) -> float:
    centre, radius, lens = frame_centre(_SHAPE), np.arange(1100.0), POLYNOMIALS["pincushion"]
    query = np.ascontiguousarray(recipe.query(pixels), np.float32)
    if recipe.spline_order is None:
        curve = lens.reference_radius(radius, _SHAPE) - radius
        mapping = RadialMap(centre, centre, Orientation(), curve)
        return float(correlate(query, fingerprint, mapping).sum() ** 2)
    origin = np.array(centre[::-1])[:, None, None]
    offsets = np.indices(_SHAPE) - origin
    places = origin + offsets * lens.reference_radius(np.hypot(*offsets), _SHAPE) / np.hypot(
        *offsets
    )
    warped = ndimage.map_coordinates(fingerprint, places, order=recipe.spline_order)
    return rigid_z(query, warped, Orientation()) ** 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    correction, scores = corrections("polynomial")[0], {name: [] for name in RECIPES}
    for camera in camera_folders(parser.parse_args().folder):
        if paths := sorted(camera.glob("query/*")):
            queries = [correction.apply(Photo(middle(path))).pixels for path in paths]
            references = upright([middle(path) for path in sorted(camera.glob("reference/*"))])
            for name, recipe in RECIPES.items():
                matrix = np.ascontiguousarray(recipe.clean(recipe.estimate(references)), np.float32)
                scores[name] += [score(recipe, pixels, matrix) for pixels in queries]
    usual = np.array(scores["As shipped"])
    print(f"| Recipe | Score, geometric mean of {len(usual)} | Range over photos |\n|---|---|---|")
    for name, values in scores.items():
        ratios = values / usual
        mean = np.exp(np.log(ratios).mean())
        print(f"| {name} | {mean:.2f} | {ratios.min():.2f} to {ratios.max():.2f} |")


if __name__ == "__main__":
    main()
