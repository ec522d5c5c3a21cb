import gzip
import io
import pickle

import h5py
import numpy as np
import pytest
import scipy.io

from app.exchange import ExchangeError, read_matrix, write_matrix

_rng = np.random.default_rng(2)
CHANNELS = _rng.normal(size=(20, 30, 1)) + _rng.normal(scale=0.5, size=(20, 30, 3))
A, B, C = _rng.normal(size=(3, 80, 100))
# What cameras of one model have in common: row, column and block patterns.
MODEL = _rng.normal(size=(80, 1)) + _rng.normal(size=100) + np.tile(A[:8, :4], (10, 25))
MATRIX = CHANNELS[..., 0].astype(np.float32)
LUMINANCE = CHANNELS @ [0.299, 0.587, 0.114]


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def mat(variables, **options):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, variables, **options)
    return buffer.getvalue()


def mat73(variables, edit=lambda file: None):
    """Lay a file out as MATLAB's ``save -v7.3`` does: a text header, then columns-first HDF5."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        for name, array in variables.items():
            dataset = file.create_dataset(name, data=array.T, compression="gzip")
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
        edit(file)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + buffer.getvalue()[128:]


@pytest.fixture
def read(tmp_path):
    def read(content, max_pixels=10_000):
        (tmp_path / "upload").write_bytes(content)
        return read_matrix(tmp_path / "upload", max_pixels=max_pixels, min_side=8)

    return read


@pytest.mark.parametrize(
    ("format", "load"), [("npy", np.load), ("mat", lambda f: scipy.io.loadmat(f)["Fingerprint"])]
)
def test_an_export_opens_elsewhere_and_imports_unchanged(read, format, load):
    buffer = io.BytesIO()
    write_matrix(MATRIX, format, buffer)
    np.testing.assert_array_equal(load(io.BytesIO(buffer.getvalue())), MATRIX, strict=True)
    np.testing.assert_array_equal(read(buffer.getvalue()), MATRIX, strict=True)


READABLE = {
    "npy, big-endian doubles": (npy(MATRIX.astype(">f8")), MATRIX),
    "npy, columns first": (npy(np.asfortranarray(MATRIX)), MATRIX),
    "npy, whole numbers": (npy((MATRIX * 20).astype("i1")), np.trunc(MATRIX * 20)),
    "npy, one channel": (npy(MATRIX[..., None]), MATRIX),
    "npy, channels first": (npy(np.moveaxis(CHANNELS, 2, 0)), LUMINANCE),
    "v4": (mat({"K": MATRIX}, format="4"), MATRIX),
    "v7, the only matrix": (mat({"n": 3, "K": MATRIX, "by": "me"}, do_compression=True), MATRIX),
    "v5, RP": (mat({"RP": CHANNELS, "other": MATRIX}), LUMINANCE),
    "v5, Fingerprint before RP": (mat({"RP": CHANNELS, "Fingerprint": MATRIX}), MATRIX),
    "v7.3, Fingerprint": (mat73({"Fingerprint": MATRIX, "Noisex": -MATRIX}), MATRIX),
    "v7.3, RP": (mat73({"RP": CHANNELS}), LUMINANCE),
}


@pytest.mark.parametrize("form", READABLE)
def test_other_tools_files_are_read_rows_by_columns(read, form):
    content, expected = READABLE[form]
    matrix = read(content)
    assert matrix.dtype == np.float32 and matrix.flags.c_contiguous
    np.testing.assert_allclose(matrix, expected, atol=1e-6)


@pytest.mark.parametrize("axis", [0, 2])
@pytest.mark.parametrize("save", [npy, lambda array: mat73({"RP": array})], ids=["npy", "mat"])
@pytest.mark.parametrize(
    "planes",
    [(A, B, C), (A + MODEL, B + MODEL, C + MODEL), (A, A + B / 4, C), (A, B, 0 * C)],
    ids=["three cameras", "of one model", "two alike and a stranger", "two and a blank"],
)
def test_stacked_cameras_are_not_mixed_as_colours(read, planes, save, axis):
    with pytest.raises(ExchangeError, match=r"different cameras.*its own camera") as refusal:
        read(save(np.stack(planes, axis)))
    assert refusal.value.code == "invalid_fingerprint"


@pytest.mark.parametrize(
    "planes",
    [(A, A + B + C, B), (0 * A, B, 0 * C), (A + 1e4 * (B > 3), A, A + C)],
    ids=["linked through green", "green alone", "hot pixels"],
)
def test_weakly_linked_colours_are_still_one_sensor(read, planes):
    colours = np.dstack(planes)
    np.testing.assert_allclose(read(npy(colours)), colours @ [0.299, 0.587, 0.114], atol=1e-3)


INVALID = {
    "pickled": npy(np.array([{"K": 1}])),
    "complex64": npy(MATRIX * 1j),
    "bool": npy(MATRIX > 0),
    r"shape is \(600,\)": npy(MATRIX.ravel()),
    r"shape is \(20, 30, 2\)": npy(CHANNELS[..., :2]),
    "4 rows by 30 columns": npy(MATRIX[:4]),
    "NaN": npy(np.where(MATRIX > 1, np.nan, MATRIX)),
    "NumPy file is damaged": npy(MATRIX)[:-9],
    "MATLAB file is damaged": mat({"K": MATRIX})[:-90],
    "cut short": mat73({"K": MATRIX})[:-90],
    r"several matrices.*'a' \(20×30 single\), 'b'": mat({"a": MATRIX, "b": MATRIX}),
    "no matrix": mat({"camera": {"K": MATRIX}}),
    r"cat\(3, RP": mat({"RP": np.array([MATRIX, MATRIX[:1]], object)}),
    "complex": mat({"Fingerprint": MATRIX * 1j}),
    "two variables of one name": mat({"K": MATRIX}) + mat({"K": MATRIX})[128:],
}


@pytest.mark.parametrize("cause", INVALID)
def test_what_is_no_fingerprint_is_refused_with_its_cause(read, cause):
    with pytest.raises(ExchangeError, match=cause) as refusal:
        read(INVALID[cause])
    assert refusal.value.code == "invalid_fingerprint"


@pytest.mark.parametrize(
    ("content", "code", "cause"),
    [
        (b"", "empty_file", "empty"),
        (pickle.dumps(MATRIX), "unsupported_format", "pickle"),
        (gzip.compress(npy(MATRIX)), "unsupported_format", "gzip"),
        (b"\xff\xd8\xff\xe0", "unsupported_format", "an image"),
        (MATRIX.tobytes(), "unsupported_format", "binary data"),
    ],
    ids=["empty", "pickle", "gzip", "photo", "raw floats"],
)
def test_other_files_are_named_for_what_they_are(read, content, code, cause):
    with pytest.raises(ExchangeError, match=cause) as refusal:
        read(content)
    assert refusal.value.code == code


def test_an_oversized_array_is_refused_from_its_header(read):
    def declare_huge(file):
        file.create_dataset("Fingerprint", (10**6, 10**6), "f8", chunks=(64, 64))

    headers_alone = [npy(MATRIX)[:128], mat({"K": MATRIX})[:256], mat73({}, declare_huge)]
    for content in headers_alone:
        with pytest.raises(ExchangeError) as refusal:
            read(content, max_pixels=599)
        assert refusal.value.code == "fingerprint_too_large"


def test_hdf5_never_reads_another_file(read, tmp_path):
    raw, linked = tmp_path / "private.bin", tmp_path / "private.mat"
    raw.write_bytes(MATRIX.tobytes())
    linked.write_bytes(mat73({"K": MATRIX}))

    def store_outside(file):
        file.create_dataset("K", MATRIX.shape, "f4", external=[(raw, 0, MATRIX.nbytes)])

    def link_outside(file):
        file["Fingerprint"] = h5py.ExternalLink(linked, "K")

    with pytest.raises(ExchangeError, match="another file"):
        read(mat73({}, store_outside))
    with pytest.raises(ExchangeError, match="no matrix"):
        read(mat73({}, link_outside))
