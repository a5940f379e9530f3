import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from ddprec.io import FileFormatError, read_field, read_mask, read_vector

TABLE = [[0.5, -2], [0.001, 1234.5], [3, 4]]
CSV = "0.5,-2\n0.001,1234.5\n3,4\n"
GERMAN = CSV.replace(",", ";").replace(".", ",")

TABLES = {
    "commas": CSV,
    "commas and spaces": CSV.replace(",", ", "),
    "spaces": CSV.replace(",", "   "),
    "tabs": CSV.replace(",", "\t"),
    "tabs that align": "0.5\t\t-2\n0.001\t1234.5\n3\t\t4\n",
    "semicolons": CSV.replace(",", ";"),
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": '"0,5",-2\n"0,001","1234,5"\n3,4\n',
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "no last line break": CSV[:-1],
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 without a mark": CSV.encode("utf-16-le"),
    "UTF-32": CSV.encode("utf-32"),
    "code page": ("Février,März\n" + CSV).encode("cp1252"),
    "header": "jan,feb\n" + CSV,
    "title, header and units": "Run 3 of 2024\n,\njan,feb\n,1/s\n" + CSV,
    "title as wide as the table": "Run 3\n" + CSV.replace(",", " "),
    "Excel's hint": "sep=;\n" + GERMAN,
    "comments": "# one\n" + CSV.replace("3,4", "% two\n3,4 # three"),
    "blank lines and empty rows": "\n" + CSV.replace("\n", "\n\n") + ",\n,\n",
    "delimiter at each end": CSV.replace("\n", ",\n"),
    "column of notes": "0.5,-2,fine\n0.001,1234.5,\n3,4,not so good\n",
    "Fortran": " 5.0D-01 -2.0d+00\n 1.0D-03 1.2345Q3\n 0.3+001 4.\n",
    "typographic minus": CSV.replace("-", "\u2212"),
    "pandas": ",0,1\n0,0.5,-2\n1,0.001,1234.5\n2,3,4\n",
    "R's write.csv": '"","a","b"\n"1",0.5,-2\n"2",0.001,1234.5\n"3",3,4\n',
    "R's write.table": '"a" "b"\n"1" 0.5 -2\n"2" 0.001 1234.5\n"3" 3 4\n',
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_as_people_save_them(saved, form):
    assert read_vector(saved(TABLES[form])).tolist() == TABLE


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5 2 3\n", [1.5, 2, 3]),
        ("7\n", [7]),
        ("Forcing\n\nb\n1.5\n2\n", [1.5, 2]),
        ("1,5\n0,05\n3\n", [1.5, 0.05, 3]),
        ("a,b\n1,5\n2,5\n", [[1, 5], [2, 5]]),
        (",0\n0,1.5\n1,2.5\n", [1.5, 2.5]),
        ("1.0-103\n2\n", [1e-103, 2]),
        (" (1.5+2j)\n (3-4e-1j)\n", [1.5 + 2j, 3 - 0.4j]),
        ("1.5+2i,3\n", [1.5 + 2j, 3]),
        ('b\n""\nNA\n1\n', [np.nan, np.nan, 1]),
        ("1.5,,3\n4,5,6\n", [[1.5, np.nan, 3], [4, 5, 6]]),
    ],
)
def test_vectors(saved, text, expected):
    assert_array_equal(read_vector(saved(text)), 1.0 * np.array(expected), strict=True)


def test_a_lone_comma_is_refused_until_the_decimal_mark_is_given(saved):
    path = saved("1,5\n2,25\n")
    with pytest.raises(FileFormatError, match=r"line 1: '1,5' may be two numbers.*decimal="):
        read_vector(path)
    assert read_vector(path, decimal=",").tolist() == [1.5, 2.25]
    assert read_vector(path, decimal=".").tolist() == [[1, 5], [2, 25]]
    with pytest.raises(ValueError, match="decimal must be"):
        read_vector(path, decimal=";")


@pytest.mark.parametrize("heading", ["jan,feb\n", "Title\njan,feb\nm,m\n", "# jan,feb\n"])
def test_a_column_by_name(saved, heading):
    path = saved(heading + CSV)
    assert read_vector(path, "feb").tolist() == [-2, 1234.5, 4]
    with pytest.raises(FileFormatError, match=r"no variable 'mar'.*jan \(3 x 1\), feb"):
        read_vector(path, "mar")


def test_a_mistake_in_another_column_does_not_matter(saved):
    assert read_vector(saved("day,b\n2024-01-01,1.5\n2024-01-02,2\n"), "b").tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("1.5\n\n2.x\n", 3, "'2.x' in column 1 is not a number"),
        ("l.5,2\n3.5,4\n", 1, "'l.5' in column 1.*heading"),
        ("x1.5\n2.5\n", 1, "'x1.5'"),
        ("#DIV/0!\n2.5\n", 1, "DIV"),
        ("1_000\n2\n", 1, "not a number"),
        ("1 2 3\n4 5\n", 2, "from 3 on line 1 to 2"),
        ("1.5,2\n3,", 2, "cut off"),
        ("1.2500e-05\n2.2500e-05\n3.25", 3, "middle of the number"),
        ("1.5;2,5\n", 1, "for decimals"),
        ('"1,234.5",2.5\n', 1, "thousands"),
        ("1\t2\n1,234\t5\n", 2, "decimals or thousands"),
        ("jan,feb\n", 1, "no row of numbers"),
        (b"1\n2\x00\x00\x00\n", 2, "binary data"),
        ("1\n2\n".encode("utf-16")[:-1], 2, "UTF-16 text is cut off"),
    ],
)
def test_refusals_name_file_line_and_cause(saved, text, line, cause):
    path = saved(text)
    with pytest.raises(FileFormatError, match=cause) as refusal:
        read_vector(path)
    assert str(refusal.value).startswith(f"{path}, line {line}: ")


@pytest.mark.parametrize(
    "text",
    [
        "0 1 1\n1 1 0\n",
        "F T T\nT T F\n",
        "FALSE,TRUE,TRUE\nTRUE,TRUE,FALSE\n",
        "0,1,2\n0,1,1\n1,1,0\n",
        ",1,1\n1,1,\n",
        "nan 30 2\n7 1 0\n",
    ],
)
def test_masks(saved, text):
    assert read_mask(saved(text)).tolist() == [[False, True, True], [True, True, False]]


def test_labels_of_rows_and_columns_are_coordinates(saved):
    values, y, x = read_field(saved(",10,20\n60,1,2\n50,3,4\n"))
    assert (values.tolist(), y.tolist(), x.tolist()) == ([[3, 4], [1, 2]], [50, 60], [10, 20])


@given(
    values=arrays(
        float, st.tuples(st.integers(2, 5), st.integers(2, 4)), elements=st.floats(-1e300, 1e300)
    ),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    exponent=st.sampled_from("eED"),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    title=st.sampled_from(["", "Vorticité\n", "# step 12\n"]),
)
def test_every_combination_of_habits_keeps_every_bit(
    saved, values, dialect, exponent, newline, encoding, title
):
    stream = io.StringIO()
    np.savetxt(stream, values, delimiter=dialect[0])
    text = title + stream.getvalue().replace(".", dialect[1]).replace("e", exponent)
    assert_array_equal(read_vector(saved(text.replace("\n", newline).encode(encoding))), values)


@pytest.mark.parametrize("end", ["", ","])
def test_a_table_with_coordinates_keeps_its_land_at_the_edges(tmp_path, end):
    lines = [",10.5,11.5,12.5", "40.5,,3.5,", "41.5,,-3.25,"]
    (tmp_path / "f.csv").write_text("".join(f"{line}{end}\n" for line in lines))
    values, y, x = read_field(tmp_path / "f.csv")
    assert_array_equal(values, [[np.nan, 3.5, np.nan], [np.nan, -3.25, np.nan]])
    assert (y.tolist(), x.tolist()) == ([40.5, 41.5], [10.5, 11.5, 12.5])


def test_an_empty_column_with_a_name_is_missing_values(tmp_path):
    (tmp_path / "b.csv").write_text("jan,feb,mar\n,1.5,\n,2.5,\n")
    expected = [[np.nan, 1.5, np.nan], [np.nan, 2.5, np.nan]]
    assert_array_equal(read_vector(tmp_path / "b.csv"), expected)


def test_the_case_of_a_name_matters_only_where_it_tells_columns_apart(tmp_path):
    (tmp_path / "b.csv").write_text("JAN,hs,Hs\n1.5,2.5,3.5\n4.5,5.5,6.5\n")
    assert read_vector(tmp_path / "b.csv", "jan").tolist() == [1.5, 4.5]
    assert read_vector(tmp_path / "b.csv", "Hs").tolist() == [3.5, 6.5]
    with pytest.raises(FileFormatError, match="no variable 'HS'"):
        read_vector(tmp_path / "b.csv", "HS")


@pytest.mark.parametrize("corner", ["lat", "Latitude", "y", "lat/lon"])
def test_the_corner_may_name_the_coordinates(tmp_path, corner):
    (tmp_path / "f.csv").write_text(f"{corner},10.5,11.5\n41.5,1,2\n40.5,3,4\n")
    found = [part.tolist() for part in read_field(tmp_path / "f.csv")]
    assert found == [[[3, 4], [1, 2]], [40.5, 41.5], [10.5, 11.5]]


def test_a_mask_from_pandas_may_have_missing_values_for_land(tmp_path):
    (tmp_path / "m.csv").write_text("0,1,2\n1.0,,1.0\n,1.0,1.0\n")
    assert_array_equal(read_mask(tmp_path / "m.csv"), [[1, 0, 1], [0, 1, 1]])


def test_a_mask_without_delimiters_is_refused(tmp_path):
    (tmp_path / "m.txt").write_text("0110\n1110\n0011\n")
    with pytest.raises(FileFormatError, match="Put spaces or commas"):
        read_mask(tmp_path / "m.txt")
