"""Stored files as pixels, never before their hash is confirmed."""

from concurrent.futures import ThreadPoolExecutor

from app.imaging import ImageError, decode_image
from app.platform.problems import Problem
from app.platform.runtime import Runtime
from app.prnu.photo import Photo
from app.prnu.results import Caution
from app.records.jobs.models import JobFileRow


def read_photo(runtime: Runtime, file: JobFileRow) -> Photo:
    """Hash and decode side by side. A wrong hash outranks whatever the decoder made of it."""
    with ThreadPoolExecutor(1) as pool:
        verified = pool.submit(runtime.files.verified, file.sha256, file.filename)
        try:
            return decode_image(runtime.files.path(file.sha256), runtime.image_limits)
        except ImageError as error:
            raise Problem.with_file(file.filename, error.code, error.detail) from error
        finally:
            verified.result()


def frame_warnings(files: list[JobFileRow]) -> list[Caution]:
    return [
        Caution(
            "several_frames",
            f"{file.filename} holds {file.frames} pictures, and only the first was analysed. "
            "Save any other as a file of its own.",
        )
        for file in files
        if file.frames and file.frames > 1
    ]
