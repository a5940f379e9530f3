"""Only what is certainly a label is left out of a table, and no label is taken for data."""

from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ddprec.io import FileFormatError, read_field, read_mask, read_vector

FLOATS = np.random.default_rng(0).normal(size=(5, 4)).round(6)
LEVELS = np.array([[0, 7, 12, 0], [3, 7, 12, 0], [3, 0, 9, 4], [0, 0, 5, 5], [1, 2, 0, 0]])
BODIES = {
    "one column": FLOATS[:, :1],
    "two columns": FLOATS[:, :2],
    "floats": FLOATS,
    "whole floats": 1.0 * LEVELS,
    "integers": LEVELS,
    "truths": LEVELS > 0,
    "gaps": np.where(LEVELS > 0, FLOATS, np.nan),
    "complex": FLOATS + 1j * FLOATS[::-1],
}
INDICES = {
    "default": pd.RangeIndex(5),
    "filtered": pd.Index([0, 2, 3, 7, 9]),
    "shuffled": pd.Index([3, 0, 4, 1, 2]),
    "joined": pd.Index([0, 1, 2, 0, 1]),
    "words": pd.Index(["north", "south", "east", "west", "centre"]),
    "dates": pd.date_range("2024-01-01", periods=5),
    "two levels": pd.MultiIndex.from_arrays([[0, 0, 1, 1, 2], [0, 1, 0, 1, 0]]),
}


def frame(values, index=None, named=False):
    return pd.DataFrame(values, index, list("abcd")[: len(values.T)] if named else None)


@pytest.mark.parametrize("body", BODIES)
def test_what_pandas_writes_by_default_is_read(saved, body):
    values = BODIES[body]
    for index, named, sep in product(INDICES.values(), (False, True), ",;\t"):
        text = frame(values, index, named).to_csv(sep=sep)
        assert_array_equal(read_vector(saved(text)), values.squeeze(), err_msg=text)


@pytest.mark.parametrize("body", BODIES)
def test_the_numbers_that_pandas_adds_never_become_data(saved, body):
    values, texts = BODIES[body], []
    for named, header, index, name in product(*[(False, True)] * 3, (None, "cell")):
        table = frame(values, named=named).rename_axis(name)
        texts += [table.to_csv(header=header, index=index, sep=sep) for sep in ",;\t"]
        texts.append(table.to_string(header=header, index=index) + "\n")
    for text in texts:
        with suppress(FileFormatError):
            assert_array_equal(read_vector(saved(text)), values.squeeze(), err_msg=text)


@pytest.mark.parametrize(
    "text",
    [
        '"","a","b"\n"4",0.5,-2\n"2",1.5,3\n',
        '"a","b"\n"4",0.5,-2\n"2",1.5,3\n',
        '"a" "b"\n"4" 0.5 -2\n"2" 1.5 3\n',
        '"1" 0.5 -2\n"2" 1.5 3\n',
        '"1" "2"\n"1" 0.5 -2\n"2" 1.5 3\n',
        '"2020","2021"\n0.5,-2\n1.5,3\n',
        "T,F\n0.5,-2\n1.5,3\n",
        "north 0.5 -2 m\nsouth 1.5 3 m\n",
        ",Unnamed: 0,a,b\n0,3,0.5,-2\n1,8,1.5,3\n",
    ],
)
def test_certain_labels_are_left_out(saved, text):
    assert read_vector(saved(text)).tolist() == [[0.5, -2], [1.5, 3]]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0\n1.5\n2.5\n", 1, "header that numbers the columns"),
        ("Levels\n0,1,2,3\n0,7,12,0\n", 2, "header that numbers the columns"),
        ("1990 2000 2010 2020\n0.5 1.5 2.5 3.5\n", 1, "header that numbers the columns"),
        ("0,1.5\n1,2.5\n", 1, "column 1 may be data"),
        ("a b\n1 0.5 1.5\n2 2.5 3.5\n", 2, "column 1 may be data"),
        ("id,b\n7,1.5\n3,2.5\n", 2, "column 1 may be data"),
        ("1.5 ± 0.1\n2.5 ± 0.2\n", 1, "'±' in column 2"),
        ("1.5 - 0.1\n2.5 + 0.2\n", 1, "'-' in column 2"),
        ("1.5 E+03\n2.5 E-01\n", 1, "in column 2"),
        ("1.5,N\n2.5,S\n", 1, "'N' in column 2"),
        ("1.5 k\n2.5 M\n", 1, "'k' in column 2"),
        ("1.5 2.5 i\n3.5 4.5 i\n", 1, "'i' in column 3"),
        ("$1.5,2\n$2.5,3\n", 1, "in column 1 is not a number"),
        ("x=1 2.5\nx=2 3.5\n", 1, "'x=1'"),
        ("1.5,\n,\n,2.5\n", 2, "empty row"),
    ],
)
def test_what_may_be_either_is_refused(saved, text, line, cause):
    with pytest.raises(FileFormatError, match=cause) as refusal:
        read_vector(saved(text))
    assert refusal.value.line == line


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("b\n0\n1.5\n", [0, 1.5]),
        ("0\n1.5\n0\n", [0, 1.5, 0]),
        ("0.0 1.5\n1.0 2.5\n", [[0, 1.5], [1, 2.5]]),
        ("a b c\n0 1 2\n3 4 5\n", [[0, 1, 2], [3, 4, 5]]),
        ("a,b,c\n,1,2\n3,4,5\n", [[np.nan, 1, 2], [3, 4, 5]]),
    ],
)
def test_numbers_that_only_resemble_labels_stay(saved, text, expected):
    assert_array_equal(read_vector(saved(text)), expected)


def test_a_column_can_be_had_by_name_where_the_table_is_in_doubt(saved):
    assert read_vector(saved("cell,b\n0,1.5\n1,2.5\n2,3.5\n"), "b").tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize("text", [",,\n1,,1\n1,1,1\n", "1,,1,\n1,1,1,\n", ",,\n,1,\n,,\n"])
def test_land_written_as_empty_cells_is_not_trimmed_from_a_field(saved, text):
    with pytest.raises(FileFormatError, match="padding"):
        read_field(saved(text))


def test_empty_rows_are_padding_where_rows_have_labels(saved):
    field = read_field(saved("Depth,,\n,,\n,10,20\n50,,2\n,,\n60,3,4\n,,\n"))
    assert_array_equal(field.values, [[np.nan, 2], [3, 4]])


@pytest.mark.parametrize("text", ["1,2,3\n0,1,1\n1,1,0\n", "1,0,1\n2,1,1\n3,1,0\n"])
def test_numbers_of_cells_do_not_become_sea(saved, text):
    with pytest.raises(FileFormatError, match="counts the cells"):
        read_mask(saved(text))


@pytest.mark.parametrize("fill", [1e20, -1e34, 9.96921e36, np.inf])
@pytest.mark.parametrize("body", ["integers", "truths", "floats"])
def test_a_huge_fill_value_is_land(tmp_path, body, fill):
    np.save(tmp_path / "m.npy", np.where(LEVELS > 0, BODIES[body], fill).astype(np.float32))
    assert_array_equal(read_mask(tmp_path / "m.npy"), LEVELS > 0)


@pytest.mark.parametrize("fill", [99, 255, 999, -999.9, 9999, 32767, 999999, 2**31 - 1, 1e10])
def test_a_smaller_one_is_refused(tmp_path, fill):
    np.save(tmp_path / "m.npy", [[1, fill, 12], [np.nan, 7, fill]])
    with pytest.raises(FileFormatError, match="may be a fill value"):
        read_mask(tmp_path / "m.npy")


@pytest.mark.parametrize("sea", [[255, 255], [98, 99], [1, 5500]])
def test_large_values_that_are_no_fill_are_sea(tmp_path, sea):
    np.save(tmp_path / "m.npy", [[0, 0], sea])
    assert read_mask(tmp_path / "m.npy").tolist() == [[False, False], [True, True]]
