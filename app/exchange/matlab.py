"""MAT-files: versions 4 to 7 through SciPy, and 7.3, which is HDF5, through h5py.

The libraries load on first use, as most processes never see such a file.
"""

import math
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from app.exchange.checks import Bounds, check_type, invalid

# The Binghamton toolbox's names for the finished fingerprint and for the raw channels.
_KNOWN_NAMES = ("Fingerprint", "RP")
_NUMERIC = {"double", "single"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_Variables = dict[str, tuple[tuple[int, ...], str]]


def is_version_4(head: bytes) -> bool:
    """Version 4 has no signature, only a type code, a size, a flag and the length of a name."""
    if len(head) < 20:
        return False
    for order, machine in (("<", 0), (">", 1000)):
        kind, rows, columns, imaginary, name_length = struct.unpack_from(f"{order}5I", head)
        if 0 <= kind - machine <= 52 and rows and columns and imaginary <= 1 < name_length <= 64:
            return True
    return False


def read_classic(path: Path, bounds: Bounds) -> np.ndarray:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        listed = whosmat(file)
        variables = {name: (shape, kind) for name, shape, kind in listed}
        if len(variables) < len(listed):  # The one that is checked must be the one that is read.
            raise invalid("The file holds two variables of one name. Save the fingerprint alone.")
        name = _choose(variables, bounds)
        return loadmat(file, variable_names=[name])[name]


def read_hdf5(path: Path, bounds: Bounds) -> np.ndarray:
    import h5py

    # HDF5 can point into other files of this machine. Only data held in the upload is read.
    with h5py.File(path, "r", locking=False) as file:
        variables: _Variables = {}
        for name in file:
            if isinstance(file.get(name, getlink=True), h5py.HardLink) and name[0] != "#":
                kind = file[name].attrs.get("MATLAB_class", "double")
                kind = kind.decode() if isinstance(kind, bytes) else str(kind)
                variables[name] = getattr(file[name], "shape", ())[::-1], kind
        dataset = file[_choose(variables, bounds)]
        if dataset.external or dataset.is_virtual:
            raise invalid("The matrix refers to data in another file. Save it whole.")
        if math.prod(dataset.chunks or ()) > 3 * bounds.max_pixels:
            raise invalid("The matrix is stored in blocks far larger than itself. Save it again.")
        check_type(dataset.dtype)
        return dataset[()].T  # MATLAB stores columns first.


def write(matrix: np.ndarray, file: BinaryIO) -> None:
    from scipy.io import savemat

    savemat(file, {_KNOWN_NAMES[0]: matrix})


def _choose(variables: _Variables, bounds: Bounds) -> str:
    """Take a variable by its known name, or else the only one that could be a fingerprint."""
    known = [
        name
        for wanted in _KNOWN_NAMES
        for name in sorted(variables, key=lambda name: name != wanted)
        if name.lower() == wanted.lower()
    ]
    plausible = [
        name
        for name, (shape, kind) in variables.items()
        if kind in _NUMERIC and sum(side >= bounds.min_side for side in shape) >= 2
    ]
    if not known and len(plausible) != 1:
        listing = ", ".join(
            f"{name[:63]!r} ({'×'.join(map(str, shape))} {kind[:20]})"
            for name, (shape, kind) in list(variables.items())[:10]
        )
        raise invalid(
            f"The file holds {'several matrices' if plausible else 'no matrix'} that could be "
            f"the fingerprint. Its variables: {listing or 'none'}. Save the fingerprint, at least "
            f"{bounds.min_side} on each side, under the name Fingerprint."
        )
    name = (known or plausible)[0]
    shape, kind = variables[name]
    if kind not in _NUMERIC:
        raise invalid(
            f"The variable {name} is a {kind[:20]} array. Save a full numeric matrix; "
            f"for a cell array of three channels, {name} = cat(3, {name}{{:}})."
        )
    bounds.check_shape(shape)
    return name
