"""What an array must be to serve as a fingerprint. Shape and type are checked before reading."""

from dataclasses import dataclass

import numpy as np

from app.exchange.planes import are_of_one_sensor
from app.imaging.unusable import UnusableFile

_LUMINANCE = np.array([0.299, 0.587, 0.114], np.float32)


class ExchangeError(UnusableFile):
    """A file that cannot be imported as a fingerprint."""


def invalid(detail: str) -> ExchangeError:
    return ExchangeError("invalid_fingerprint", detail)


@dataclass(frozen=True)
class Bounds:
    max_pixels: int
    min_side: int

    def check_shape(self, shape: tuple[int, ...]) -> None:
        sides = list(shape)
        if (axis := _channel_axis(shape)) is not None:
            del sides[axis]
        if len(sides) != 2:
            raise invalid(
                f"The array's shape is {shape}. A fingerprint is rows × columns, "
                "or rows × columns × 3 for raw colour channels. Save it in the sensor's shape."
            )
        rows, columns = sides
        self.check_not_too_large(rows, columns)
        if min(rows, columns) < self.min_side:
            raise invalid(
                f"The matrix is {rows} rows by {columns} columns, and each side needs at least "
                f"{self.min_side}. Save the whole fingerprint, in the sensor's shape."
            )

    def check_not_too_large(self, rows: int, columns: int) -> None:
        if rows * columns > self.max_pixels:
            raise ExchangeError(
                "fingerprint_too_large",
                f"The matrix has at least {rows} rows of {columns} columns, over the limit of "
                f"{self.max_pixels / 1e6:g} megapixels. Ask an administrator to raise the limit.",
            )


def check_type(dtype: np.dtype) -> None:
    if dtype.hasobject:
        raise invalid(
            "The file holds pickled Python objects, which are never loaded because they can run "
            "code. Save a plain array: numpy.save(path, matrix.astype('float32'))."
        )
    if dtype.kind not in "fiu":
        raise invalid(
            f"The array holds {dtype} values. Save the fingerprint as real numbers, "
            "in single or double precision."
        )


def as_matrix(array: np.ndarray) -> np.ndarray:
    """Return finite float32 rows by columns. Three colours are mixed as luminance."""
    check_type(array.dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        if (axis := _channel_axis(array.shape)) is None:
            matrix = np.array(array, np.float32, order="C")
        else:
            channels = np.moveaxis(array, axis, 0)
            matrix = np.zeros(channels.shape[1:], np.float32)
            weights = _LUMINANCE if len(channels) == 3 else np.ones(1, np.float32)
            for weight, channel in zip(weights, channels, strict=True):
                matrix += weight * channel.astype(np.float32)
    finite = np.isfinite(matrix)
    if not finite.all():
        row, column = divmod(int(finite.argmin()), matrix.shape[1])
        raise invalid(
            f"The matrix holds NaN or infinite values ({finite.size - np.count_nonzero(finite)} "
            f"in all, the first in row {row + 1}, column {column + 1}). "
            "If they mark dead or saturated pixels, set them to 0."
        )
    if axis is not None and not are_of_one_sensor(np.moveaxis(array, axis, 0)):
        raise invalid(
            f"The array's shape is {array.shape}, but its three planes do not correlate as the "
            "colours of one sensor do. They look like different cameras' fingerprints. Save each "
            "plane as a matrix of its own and import it under its own camera. If they are one "
            "sensor's colours, combine them into one matrix first."
        )
    return matrix


def _channel_axis(shape: tuple[int, ...]) -> int | None:
    return next((axis for axis in (2, 0) if len(shape) == 3 and shape[axis] in (1, 3)), None)
