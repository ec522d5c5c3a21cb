"""A folder of cameras: FOLDER/camera/reference/ to enrol, and its other folders to examine."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from app.imaging import ImageError, ImageLimits, decode_image, inspect_image
from app.prnu.enrolment import Reference, UnreadableReference, enrol
from app.prnu.fingerprint import Fingerprint
from app.prnu.photo import Photo

REFERENCES = "reference"


class CorpusError(ValueError):
    """The folder or the request cannot give a measurement. The message says why."""


@dataclass(frozen=True)
class Skipped:
    path: str
    reason: str


@dataclass(frozen=True, eq=False)
class Camera:
    name: str
    model: str | None
    fingerprint: Fingerprint
    references: list[Path]
    reference_pixels: frozenset[str]
    sets: dict[str, list[Path]]
    left_out: list[Skipped]


def camera_folders(root: Path) -> list[Path]:
    folders = sorted(folder.parent for folder in root.glob(f"*/{REFERENCES}") if folder.is_dir())
    if len(folders) < 2:
        raise CorpusError(
            f"{root} holds {len(folders)} cameras, and false pairs need at least two. Lay them out "
            f"as {root / 'CAMERA' / REFERENCES} and {root / 'CAMERA' / 'query'}."
        )
    return folders


def read_photo(path: Path) -> Photo:
    return decode_image(path, ImageLimits())


def enrol_camera(folder: Path) -> Camera:
    paths, references, left_out, models = [], [], [], set()

    def load(path: Path) -> Photo:
        try:
            photo = read_photo(path)
        except ImageError as error:
            raise UnreadableReference(error.code, error.detail) from error
        models.add(photo.hints.camera_model)
        return photo

    for path in _files(folder / REFERENCES):
        try:
            header = inspect_image(path, ImageLimits())
        except ImageError as error:
            left_out.append(Skipped(f"{folder.name}/{REFERENCES}/{path.name}", error.detail))
            continue
        paths.append(path)
        references.append(Reference(path.name, (header.height, header.width), partial(load, path)))
    enrolment = enrol(references)
    if enrolment.fingerprint is None:
        raise CorpusError(f"{folder / REFERENCES} holds no usable photo.")
    outcomes = list(zip(paths, enrolment.outcomes, strict=True))
    left_out += [
        Skipped(f"{folder.name}/{REFERENCES}/{path.name}", outcome.reason or "")
        for path, outcome in outcomes
        if not outcome.used
    ]
    others = [
        each for each in sorted(folder.iterdir()) if each.is_dir() and each.name != REFERENCES
    ]
    return Camera(
        name=folder.name,
        model=models.pop() if len(models) == 1 else None,
        fingerprint=enrolment.fingerprint,
        references=[path for path, outcome in outcomes if outcome.used],
        reference_pixels=frozenset(each.pixel_sha256 or "" for _, each in outcomes),
        sets={each.name: _files(each) for each in others},
        left_out=left_out,
    )


def strangers(camera: Camera, cameras: list[Camera]) -> list[Camera]:
    """Return the other cameras, hardest first: the same model, then the nearest in size."""

    def distance(other: Camera) -> tuple[bool, int]:
        same_model = camera.model is not None and other.model == camera.model
        return not same_model, abs(other.fingerprint.matrix.size - camera.fingerprint.matrix.size)

    return sorted((other for other in cameras if other is not camera), key=distance)


def _files(folder: Path) -> list[Path]:
    return [p for p in sorted(folder.iterdir()) if p.is_file() and not p.name.startswith(".")]
