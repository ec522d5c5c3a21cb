"""What programs lay over every photo alike. Each takes uint8 RGB pixels, and returns the same."""

import subprocess
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from app.validation.corrections import imagemagick

Mark = Callable[[np.ndarray], np.ndarray]


def _drawing(name: str, width: int) -> list[str]:
    """Return ImageMagick's commands for an overlay, on a clear canvas."""

    def text(size: float, fill: str, gravity: str, offset: float, words: str) -> list[str]:
        at = round(offset * width)
        style = ["-pointsize", f"{size * width:.0f}", "-fill", fill, "-gravity", gravity]
        return [*style, "-annotate", f"+{at}+{at}", words]

    def tiled(opacity: float) -> list[str]:
        tile = ["-size", f"{width // 5}x{width // 8}", "xc:none", "-gravity", "center"]
        tile += ["-pointsize", str(width // 40), "-fill", f"rgba(255,255,255,{opacity})"]
        tile += ["-annotate", "335x335", "© Proof only", "-write", "mpr:tile", "+delete"]
        return ["(", *tile, ")", "-tile", "mpr:tile", "-draw", "color 0,0 reset"]

    unit = width // 60
    ring = f"circle {6 * unit},{6 * unit} {6 * unit},{3 * unit}"
    return {
        "tiled watermark": tiled(0.3),
        "faint watermark": tiled(0.05),
        "large watermark": [
            *("-stroke", "rgba(0,0,0,0.25)", "-strokewidth", "3"),
            *text(0.16, "rgba(255,255,255,0.2)", "center", 0, "SAMPLE\nCOPY"),
        ],
        "date stamp": text(0.03, "orange", "southeast", 0.03, "2026/03/12 14:05\n51.05N 13.73E"),
        "maker's mark": text(0.018, "white", "southwest", 0.03, "◉ SHOT ON PHONE\nAI QUAD CAMERA"),
        "channel logo": [
            *("-fill", "rgba(200,0,0,0.6)", "-draw", ring),
            *text(0.04, "rgba(255,255,255,0.7)", "northwest", 0.07, "TV"),
        ],
        "caption": [
            *("-fill", "rgba(0,0,0,0.55)", "-draw", f"rectangle 0,{20 * unit} {width},{25 * unit}"),
            *("-pointsize", str(2 * unit), "-fill", "white"),
            *("-annotate", f"+{4 * unit}+{23 * unit}", "Seen this morning at the old harbour wall"),
        ],
        "frame": [
            *("-shave", f"{3 * unit}x{3 * unit}", "-bordercolor", "black", "-compose", "Copy"),
            *("-border", str(3 * unit), "(", "+clone", "-seed", "1", "plasma:tan-brown", "-delete"),
            *("0", "+noise", "Gaussian", ")", "+swap", "-compose", "CopyOpacity", "-composite"),
        ],
    }[name]


@cache
def _layer(name: str, width: int, height: int) -> Image.Image:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layer.png")
        canvas = ["-size", f"{width}x{height}", "xc:none", "-font", "DejaVu-Sans-Bold"]
        subprocess.run(
            [imagemagick(), *canvas, *_drawing(name, width), f"PNG32:{path}"], check=True
        )
        return Image.open(path).convert("RGBA")


def _overlaid(name: str, pixels: np.ndarray) -> np.ndarray:
    image = Image.fromarray(pixels)
    layer = _layer(name, *image.size)
    image.paste(layer, mask=layer)
    return np.asarray(image)


OVERLAYS: dict[str, Mark] = {
    name: partial(_overlaid, name)
    for name in (
        *("tiled watermark", "faint watermark", "large watermark", "date stamp"),
        *("maker's mark", "channel logo", "caption", "frame"),
    )
}


@cache
def _pattern(width: int, height: int, blur: float) -> np.ndarray:
    noise = np.random.default_rng(7).standard_normal((height, width), np.float32)
    noise = ndimage.gaussian_filter(noise, blur)
    return (noise / noise.std())[..., None]


def grain(
    levels: float, pixels: np.ndarray, *, blur: float = 0, blended: bool = False
) -> np.ndarray:
    """Add ``levels`` of fixed grain. If ``blended``, that is at mid grey, as in "overlay" mode."""
    weight = 1 - np.abs(pixels / np.float32(127.5) - 1) if blended else 1
    added = levels * weight * _pattern(pixels.shape[1], pixels.shape[0], blur)
    return (pixels + added + 0.5).clip(0, 255).astype(np.uint8)


def ffmpeg_grain(strength: int, pixels: np.ndarray) -> np.ndarray:
    """Run FFmpeg's ``noise`` filter, whose pattern is the same every time."""
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb24"]
    source = [*raw, "-s", f"{pixels.shape[1]}x{pixels.shape[0]}", "-i", "-"]
    command = ["ffmpeg", "-v", "error", *source, "-vf", f"format=yuvj444p,noise=c0s={strength}"]
    made = subprocess.run(
        [*command, *raw, "-"], input=pixels.tobytes(), capture_output=True, check=True
    )
    return np.frombuffer(made.stdout, np.uint8).reshape(pixels.shape)


GRAINS: dict[str, Mark] = {
    **{f"added, {each:g}": partial(grain, each) for each in (0.5, 0.7, 1, 1.5, 2)},
    "added, coarse, 0.7": partial(grain, 0.7, blur=0.8),
    **{f"blended, {each:g}": partial(grain, each, blended=True) for each in (2, 4)},
    **{f"FFmpeg's, {each}": partial(ffmpeg_grain, each) for each in (2, 4)},
}
