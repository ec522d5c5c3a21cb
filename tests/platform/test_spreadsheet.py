import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.platform.spreadsheet import csv_file, inert


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1"])
def test_a_formula_becomes_text(text):
    assert inert(text).startswith("'")


@pytest.mark.parametrize("cell", [-3.5, 0, None, "", "2026/0417", "a-b=c; d", "Beweisstück №7"])
def test_everything_else_is_unchanged(cell):
    assert inert(cell) == cell


@settings(derandomize=True, deadline=None)
@given(st.text('=+-@;,"\n\r\t aé', max_size=8))
def test_no_cell_is_a_formula_whichever_separator_the_spreadsheet_expects(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "separators.csv"
    with csv_file(path, ["first", "second"]) as add:
        add({"first": text, "second": text})
    for separator in ",;":
        with path.open(encoding="utf-8-sig", newline="") as file:
            _, row = csv.reader(file, delimiter=separator)
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)


def test_a_row_is_on_disk_as_soon_as_it_is_added(tmp_path):
    with csv_file(tmp_path / "summary.csv", ["file"]) as add:
        add({"file": "é.jpg"})
        assert (tmp_path / "summary.csv").read_bytes() == "\ufefffile\r\né.jpg\r\n".encode()
