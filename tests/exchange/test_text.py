import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.exchange import ExchangeError, read_matrix

MATRIX = (np.random.default_rng(1).integers(-4000, 4000, (6, 8)) / 1000).astype(np.float32)


def written(separator=" ", *, mark=".", end="\n", cell="{:.3f}"):
    rows = (separator.join(cell.format(v).replace(".", mark) for v in row) for row in MATRIX)
    return end.join(rows) + end


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "upload"

    def read(content, max_pixels=1000):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_matrix(path, max_pixels=max_pixels, min_side=4)

    return read


SAME = {
    "spaces": written(),
    "aligned, as MATLAB's save -ascii": written("", cell="{:16.7e}"),
    "tabs": written("\t"),
    "commas": written(","),
    "commas and spaces": written(", "),
    "semicolons": written(";"),
    "semicolons, decimal commas": written(";", mark=","),
    "tabs, decimal commas": written("\t", mark=","),
    "spaces, decimal commas and exponents": written(mark=",", cell="{:.6E}"),
    "quoted decimal commas": written(",", mark=",", cell='"{:.3f}"'),
    "trailing separator": written(";", end=";\n"),
    "Windows line ends": written(",", end="\r\n"),
    "old Mac line ends": written(end="\r"),
    "no last line end": written().rstrip(),
    "blank lines": "\n" + written(",", end="\n\n") + ",,,,,,,\n",
    "Excel's separator line": "sep=;\n" + written(";"),
    "comments in a code page": "# Kamera für Fall 7\n% 6 x 8\n".encode("cp1252")
    + written().encode(),
    "typographic minus": written().replace("-", "\N{MINUS SIGN}"),
    **{name: written(";").encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("form", SAME)
def test_every_spelling_reads_the_same(read, form):
    np.testing.assert_array_equal(read(SAME[form]), MATRIX, strict=True)


def test_signed_whole_numbers_between_commas_are_not_ambiguous(read):
    expected = np.round(MATRIX)
    np.testing.assert_array_equal(read(written(",", cell="{:.0f}")), expected)


NUMBERED_ROWS = "".join(f"{n},{line}\n" for n, line in enumerate(written(",").splitlines()))
REFUSED = {
    "could be decimal marks": written(",", mark=","),
    "both points and commas": written(";") + written(";", mark=","),
    "Line 1, value 1 is 'Camera'": "Camera A\n" + written(),
    "Line 1, value 1 is '#N/A'": "#N/A,1,1,1,1,1,1,1\n" + written(","),
    "Line 7, value 2 is empty": written(",") + "1.5,,1,1,1,1,1,1\n",
    "'1_0', which is not a number": written() + "1_0 1 1 1 1 1 1 1\n",
    "Line 6 has 6 values, but the lines before it have 8": written().rsplit(" ", 2)[0],
    "first row counts upwards": "0,1,2,3,4,5,6,7\n" + written(","),
    "first column counts upwards": NUMBERED_ROWS,
    "first in row 7, column 3": written() + "1 1 NaN 1 1 1 1 1\n",
    "first in row 7, column 1": written() + "1e300 1 1 1 1 1 1 1\n",
    "Line 1 has 1 value": written("\n"),
    "1 rows by 48 columns": written(end=" "),
    "Line 1 is too long": "0.5 " * 1_100_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_doubtful_text_is_refused_with_its_cause(read, cause):
    with pytest.raises(ExchangeError, match=cause) as refusal:
        read(REFUSED[cause])
    assert refusal.value.code == "invalid_fingerprint"


def test_reading_stops_at_the_limit(read):
    with pytest.raises(ExchangeError, match="at least 5 rows") as refusal:
        read(written() + "never reached", max_pixels=32)
    assert refusal.value.code == "fingerprint_too_large"


def test_comments_alone_are_an_empty_file(read):
    with pytest.raises(ExchangeError) as refusal:
        read("# nothing\n\n")
    assert refusal.value.code == "empty_file"


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text('0123456789.,;| \t"-e#\0é'), st.integers(0, 6))
def test_any_extra_line_gives_finite_numbers_or_a_refusal(read, line, position):
    lines = written(",").splitlines()
    lines.insert(position, line)
    try:
        matrix = read("\n".join(lines))
    except ExchangeError as refusal:
        assert "damaged" not in refusal.detail  # That would be an error with no named cause.
    else:
        assert matrix.shape in [(6, 8), (7, 8)] and np.isfinite(matrix).all()
