"""Known lens corrections, and messengers' copying, to apply to test photos."""

import importlib.util
import io
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from app.prnu.maps.radial import Orientation, RadialMap, frame_centre, half_diagonal
from app.prnu.maps.warp import warp
from app.prnu.photo import Hints, Photo, Shape
from app.prnu.simulate import Lens
from app.validation.corpus import CorpusError

JPEG_QUALITY = 92
TrueMap = Callable[[np.ndarray, Shape], np.ndarray]

POLYNOMIALS = {
    "pincushion": Lens(alpha=0.06),
    "barrel": Lens(alpha=-0.05, zoom=1.05),
    "moustache": Lens(alpha=0.11, beta=-0.07, zoom=1.01),
    "strong": Lens(alpha=0.16, beta=0.03, zoom=0.96),
}
# Model, crop factor and focal length, from the Lensfun database (CC BY-SA 3.0).
LENSFUN_PROFILES = [
    ("Canon EF-S 18-55mm f/3.5-5.6 IS II", 1.6, 18.0),
    ("Canon EF-S 10-18mm f/4.5-5.6 IS STM", 1.6, 10.0),
    ("Samyang AF 14mm f/2.8", 1.0, 14.0),
    ("DMC-TZ70 & compatibles", 5.6, 4.3),
]
# Long side and JPEG quality, in the range that messengers and social sites use.
MESSENGERS = [(2048, 80), (1600, 75), (1280, 87)]
KINDS = ("polynomial", "messenger", "lensfun", "imagemagick", "gimp")
_TOOL_SECONDS = 600


@dataclass(frozen=True)
class Correction:
    """``true_map`` takes corrected radii to original ones, in pixels, where that is known."""

    kind: str
    name: str
    transform: Callable[[np.ndarray], np.ndarray]
    true_map: TrueMap | None = None
    quality: int = JPEG_QUALITY

    def apply(self, photo: Photo) -> Photo:
        """Correct ``photo`` and save it as an editor would."""
        return saved(self.transform(eight_bit(photo)), self.quality)


def eight_bit(photo: Photo) -> np.ndarray:
    pixels = photo.pixels if photo.pixels.dtype == np.uint8 else photo.pixels >> 8
    return pixels.astype(np.uint8, copy=False)


def saved(pixels: np.ndarray, quality: int) -> Photo:
    """Return the photo that a JPEG of these pixels gives back."""
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=quality)
    with Image.open(file) as image:
        table = tuple(image.quantization[0])  # type: ignore[attr-defined]
        return Photo(np.asarray(image), Hints(jpeg_quality=quality, jpeg_table=table))


def corrections(kind: str) -> list[Correction]:
    """Return the corrections of one kind, or say what must be installed for them."""
    if kind == "polynomial":
        return [_radial(kind, name, lens.reference_radius) for name, lens in POLYNOMIALS.items()]
    if kind == "messenger":
        return [
            Correction(kind, f"{side} px, JPEG {quality}", partial(_shrunk, side), quality=quality)
            for side, quality in MESSENGERS
        ]
    if kind == "lensfun":
        if importlib.util.find_spec("lensfunpy") is None:
            raise CorpusError("Lensfun corrections need lensfunpy: pip install lensfunpy")
        return [_radial(kind, lens[0], partial(_lensfun_map, lens)) for lens in LENSFUN_PROFILES]
    if kind == "imagemagick":
        barrel = [imagemagick(), "in.png", "-distort", "Barrel", "0.01 -0.05 0.01", "out.png"]
        return [Correction(kind, "Barrel 0.01 -0.05 0.01", partial(_through, barrel))]
    if kind == "gimp":
        script = (
            '(let* ((image (car (gimp-file-load RUN-NONINTERACTIVE "in.png" "in.png")))'
            " (layer (car (gimp-image-get-active-layer image))))"
            " (plug-in-lens-distortion RUN-NONINTERACTIVE image layer 0 0 -20 6 0 0)"
            ' (file-png-save RUN-NONINTERACTIVE image layer "out.png" "out.png" 0 1 0 0 0 0 0))'
        )
        program = _program("GIMP 2.10", ["gimp-console", "gimp"], "--version", r"\b2\.\d+\.\d+")
        batch = [program, "-idf", "-b", script, "-b", "(gimp-quit 0)"]
        return [Correction(kind, "Lens Distortion, main -20, edge 6", partial(_through, batch))]
    raise CorpusError(f"There is no correction called {kind!r}. Choose from {', '.join(KINDS)}.")


def imagemagick() -> str:
    """Find it by what it says it is: Windows has a ``convert`` too, which converts disks."""
    return _program("ImageMagick", ["magick", "convert"], "-version", "^Version: ImageMagick")


def _shrunk(long_side: int, pixels: np.ndarray) -> np.ndarray:
    image = Image.fromarray(pixels)
    scale = min(long_side / max(image.size), 0.85)
    size = round(scale * image.width), round(scale * image.height)
    return np.asarray(image.resize(size, Image.Resampling.LANCZOS))


def _radial(kind: str, name: str, true_map: TrueMap) -> Correction:
    def transform(pixels: np.ndarray) -> np.ndarray:
        shape = pixels.shape[:2]
        radius, centre = np.arange(half_diagonal(shape) + 3), frame_centre(shape)
        mapping = RadialMap(centre, centre, Orientation(), true_map(radius, shape) - radius)
        corrected = np.empty_like(np.atleast_3d(pixels))
        for channel, plane in enumerate(np.moveaxis(np.atleast_3d(pixels), 2, 0)):
            warped = warp(plane.astype(np.float32, order="C"), mapping, shape)
            corrected[..., channel] = (warped + 0.5).clip(0, 255)
        return corrected.reshape(pixels.shape)

    return Correction(kind, name, transform, true_map)


@cache
def _lensfun_database() -> Any:
    import lensfunpy

    return lensfunpy.Database()


def _lensfun_map(profile: tuple[str, float, float], radius: np.ndarray, shape: Shape) -> np.ndarray:
    radii, moved = _lensfun_diagonal(profile, shape)
    return radius + np.interp(radius, radii, moved)


@cache
def _lensfun_diagonal(profile: tuple[str, float, float], shape: Shape) -> tuple[np.ndarray, ...]:
    """Return corrected radii along the frame's diagonal, and how far each has moved."""
    import lensfunpy

    (model, crop, focal_length), (height, width) = profile, shape
    known = [lens for lens in _lensfun_database().lenses if lens.model == model]
    if not known:
        raise CorpusError(f"This Lensfun database has no lens called {model!r}.")
    lens = min(known, key=lambda each: abs(each.crop_factor - crop))
    modifier = lensfunpy.Modifier(lens, lens.crop_factor, width, height)
    wanted = lensfunpy.ModifyFlags.DISTORTION | lensfunpy.ModifyFlags.SCALE
    modifier.initialize(focal_length, 8, 1000, scale=0.0, flags=wanted)
    corner = np.linspace(np.array([width, height]) // 2, (width - 1, height - 1), 200).astype(int)
    sources = np.array([modifier.apply_geometry_distortion(x, y, 1, 1)[0, 0] for x, y in corner])
    after, before = (np.hypot(*(points - frame_centre(shape)).T) for points in (corner, sources))
    return np.append(0, after), np.append(0, before - after)


def _program(product: str, names: list[str], version_flag: str, answer: str) -> str:
    found = (shutil.which(name, path=folder) for name in names for folder in os.get_exec_path())
    others = list(dict.fromkeys(filter(None, found)))
    for path in others:
        with suppress(OSError, subprocess.TimeoutExpired):
            command = [path, version_flag]
            said = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60, check=False
            )
            if re.search(answer, said.stdout.decode(errors="replace")):
                return path
    cause = f"{others[0]} is another program" if others else f"{names[-1]} is not on the PATH"
    raise CorpusError(f"That correction needs {product}, and {cause}.")


def _through(command: list[str], pixels: np.ndarray) -> np.ndarray:
    """Run a program that turns in.png into out.png."""
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(pixels).save(Path(folder, "in.png"), compress_level=0)
        run = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, timeout=_TOOL_SECONDS, check=False
        )
        if not Path(folder, "out.png").exists():
            raise CorpusError(f"{command[0]} wrote no picture: {run.stderr.strip()[-300:]}")
        with Image.open(Path(folder, "out.png")) as corrected:
            return np.asarray(corrected.convert("RGB"))
