"""Read a matrix in whichever format its bytes show, and write one."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from app.exchange import matlab, text
from app.exchange.checks import Bounds, ExchangeError, as_matrix, check_type, invalid

ExportFormat = Literal["npy", "mat"]
_Reader = Callable[[Path, Bounds], np.ndarray]

_NOT_MATRICES = {
    rb"PK\x03\x04": "a ZIP archive, such as .npz or .xlsx",
    rb"\x1f\x8b": "compressed with gzip",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded because it can run code",
    rb"\x89HDF": "HDF5 but not MATLAB's, so its rows cannot be told from its columns",
    rb"\xff\xd8\xff|\x89PNG|II\*\0|MM\0\*|RIFF|.{4}ftyp": "an image (photos are enrolled instead)",
}


def read_matrix(path: Path, *, max_pixels: int, min_side: int) -> np.ndarray:
    """Return a file's fingerprint as finite float32, rows by columns, or raise ExchangeError."""
    with path.open("rb") as file:
        name, read = _choose_reader(file.read(128))
    try:
        array = read(path, Bounds(max_pixels, min_side))
    except (ExchangeError, MemoryError):
        raise
    except Exception as error:  # The libraries raise all kinds on a damaged file.
        if isinstance(error, OSError) and error.errno is not None:
            raise
        raise invalid(f"The {name} file is damaged or cut short. Copy or save it again.") from error
    return as_matrix(array)


def write_matrix(matrix: np.ndarray, format: ExportFormat, file: BinaryIO) -> None:
    """Write single precision, rows by columns. For ``mat`` the file must be seekable."""
    single = np.asarray(matrix, np.float32)
    match format:
        case "npy":
            np.save(file, single, allow_pickle=False)
        case "mat":
            matlab.write(single, file)
        case _:
            raise ValueError(f"{format!r} is not an export format. Choose npy or mat.")


def _choose_reader(head: bytes) -> tuple[str, _Reader]:
    if not head:
        raise ExchangeError("empty_file", "The file is empty. Copy or save it again.")
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        return "NumPy", _read_npy
    if head[124:128] in (b"\0\x02IM", b"\x02\0MI"):
        return "MATLAB", matlab.read_hdf5
    if head[124:128] in (b"\0\x01IM", b"\x01\0MI") or matlab.is_version_4(head):
        return "MATLAB", matlab.read_classic
    found = (kind for pattern, kind in _NOT_MATRICES.items() if re.match(pattern, head, re.DOTALL))
    kind = next(found, None)
    if kind is None and text.encoding_of(head):
        return "text", text.read
    raise ExchangeError(
        "unsupported_format",
        f"The file is {kind or 'binary data of no known format'}. "
        "Save the fingerprint as .npy, .mat or a plain-text matrix.",
    )


def _read_npy(path: Path, bounds: Bounds) -> np.ndarray:
    with path.open("rb") as file:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, fortran_order, dtype = np.lib.format.read_array_header_2_0(file)
        check_type(dtype)
        bounds.check_shape(shape)
        values = np.fromfile(file, dtype, math.prod(shape))
    return values.reshape(shape, order="F" if fortran_order else "C")
