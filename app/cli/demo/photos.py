"""The demo's simulated photos."""

import errno
import io
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from app.prnu.photo import Shape
from app.prnu.simulate import Lens, SimulatedCamera

SHAPE = (1500, 2000)
LENS = Lens(alpha=0.09, beta=-0.03)
_REFERENCES = 8
_STRENGTH = 0.003  # Nearer to a real sensor's than the simulator's default is.


@dataclass(frozen=True)
class DemoPhotos:
    references: list[Path]
    corrected: Path
    stranger: Path


def write_photos(folder: Path, shape: Shape = SHAPE) -> DemoPhotos:
    """Write one camera's references and corrected photo, and another's with the same lens."""
    camera, stranger = (SimulatedCamera(shape, seed, strength=_STRENGTH) for seed in (1, 2))
    photos = DemoPhotos(
        references=[folder / "reference" / f"flat-{n + 1}.jpg" for n in range(_REFERENCES)],
        corrected=folder / "corrected.jpg",
        stranger=folder / "stranger.jpg",
    )
    for seed, path in enumerate(photos.references):
        _save(Image.fromarray(camera.photo(seed, flat=True)), path)
    for source, path in [(camera, photos.corrected), (stranger, photos.stranger)]:
        _save(Image.fromarray(LENS.correct(source.photo(_REFERENCES))), path)
    return photos


def _save(image: Image.Image, path: Path) -> None:
    """Write a JPEG, but never over a different file: that could be a real exhibit."""
    encoded = io.BytesIO()
    image.save(encoded, "JPEG", quality=92, comment="Simulated by Annulus")
    if path.exists() and path.read_bytes() != encoded.getvalue():
        raise FileExistsError(errno.EEXIST, "another file is there; choose an empty folder", path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encoded.getvalue())
