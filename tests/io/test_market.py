import bz2
import gzip
import io
import lzma

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from ddprec.io import FileFormatError, read_matrix, read_vector

GENERAL = "%%MatrixMarket matrix coordinate real general\n"
PLAIN = GENERAL + "% a comment\n2 2 3\n1 1 2.5\n2 1 -0.001\n2 2 4\n"
EXPECTED = [[2.5, 0], [-0.001, 4]]


@pytest.mark.parametrize("storage", [sp.coo_array, np.array])
@pytest.mark.parametrize(
    ("field", "symmetry"),
    [
        *((f, s) for f in ("real", "integer", "complex") for s in ("general", "symmetric")),
        ("real", "skew-symmetric"),
        ("complex", "hermitian"),
    ],
)
def test_reads_what_scipy_writes(saved, storage, field, symmetry):
    real, imaginary = np.random.default_rng(0).normal(size=(2, 5, 5))
    B = {"real": real, "integer": (9 * real).astype(int), "complex": real + 1j * imaginary}[field]
    image = {"general": 0, "symmetric": B.T, "skew-symmetric": -B.T, "hermitian": B.conj().T}
    A, stream = B + image[symmetry], io.BytesIO()
    scipy.io.mmwrite(stream, storage(A), symmetry=symmetry)
    assert_array_equal(read_matrix(saved(stream.getvalue())).toarray(), A)


SPELLINGS = {
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page": PLAIN.replace("a comment", "Lohéac").encode("cp1252"),
    "capitals": PLAIN.upper(),
    "one percent sign": PLAIN[1:],
    "blank lines": "\n" + PLAIN.replace("\n", "\n \n"),
    "tabs": PLAIN.replace(" ", "\t"),
    "comment among entries": PLAIN.replace("2 1 ", "% more\n2 1 "),
    "Fortran": PLAIN.replace("-0.001", "-1.0D-03"),
    "decimal commas": PLAIN.replace(".", ","),
    "plus sign": PLAIN.replace("2.5", "+2.5"),
    "indices as floats": PLAIN.replace("2 1 ", "2.0e+00 1.0e+00 "),
    "double": PLAIN.replace("real", "double"),
    "fractions called integer": PLAIN.replace("real", "integer"),
    "duplicates": GENERAL + "2 2 4\n2 2 1\n1 1 2.5\n2 1 -0.001\n2 2 3\n",
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(saved, spelling):
    A = read_matrix(saved(SPELLINGS[spelling]))
    assert isinstance(A, sp.csr_array) and A.has_canonical_format
    assert_array_equal(A.toarray(), EXPECTED)


def test_a_symmetric_file_may_hold_the_upper_triangle(saved):
    text = GENERAL.replace("general", "symmetric") + "2 2 2\n1 2 5\n2 2 1\n"
    assert_array_equal(read_matrix(saved(text)).toarray(), [[0, 5], [5, 1]])


@pytest.mark.parametrize(
    "text",
    [
        "matrix array real general\n3 1\n1.5\n0\n2\n",
        "matrix array real general\n1 3\n1.5\n0\n2\n",
        "matrix coordinate real general\n3 1 2\n1 1 1.5\n3 1 2\n",
        "vector array real general\n3\n1.5\n0\n2\n",
        "vector coordinate real general\n3 2\n1 1.5\n3 2\n",
    ],
)
def test_vectors(saved, text):
    assert read_vector(saved("%%MatrixMarket " + text)).tolist() == [1.5, 0, 2]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (PLAIN[:-6], 5, "after 2 of the 3 entries"),
        (PLAIN[:-3], 6, "an entry has 3 numbers"),
        (PLAIN[:-1] + "e", 6, "'4e' is not a number"),
        (PLAIN + "1 2 7\n", 7, "line 3 announces 3"),
        (PLAIN.replace("2.5", "2.5 1"), 4, "an entry has 3 numbers"),
        (PLAIN.replace("2 1 ", "0 1 "), 5, r"\(0, 1\) is no position.*from 1"),
        (PLAIN.replace("2 1 ", "2 3 "), 5, "no position in a matrix of 2 x 2"),
        (PLAIN.replace("2 1 ", "1.5 1 "), 5, "no position"),
        (PLAIN.replace("real", "rael"), 1, "where it has 'rael'"),
        (PLAIN.replace("2 2 3", "2 2"), 3, "rows, columns, entries"),
        (PLAIN[len(GENERAL) :], 1, "banner"),
        (GENERAL, 2, "before the line of sizes"),
        (GENERAL + "2 2 1000000000000\n1 1 1\n", 3, "1 of the 1,000,000,000,000 entries"),
        (GENERAL + f"{10**14} {10**14} 1\n1 1 1\n", 2, "GB of memory"),
        (GENERAL.replace("general", "symmetric") + "2 3 0\n", 2, "cannot be 2 x 3"),
        (GENERAL.replace("general", "symmetric") + "2 2 2\n2 1 5\n1 2 5\n", 4, "mirror image"),
        (GENERAL + "3 3 3\n1 1 1.5000e-05\n2 2 2.5000e-05\n3 3 3.50", 5, "middle of the number"),
    ],
)
def test_refusals_name_file_line_and_cause(saved, text, line, cause):
    path = saved(text)
    with pytest.raises(FileFormatError, match=cause) as refusal:
        read_matrix(path)
    assert str(refusal.value).startswith(f"{path}, line {line}: ")


def test_a_damaged_banner_does_not_turn_the_file_into_a_table(saved):
    with pytest.raises(FileFormatError, match="banner"):
        read_vector(saved(PLAIN.replace("Market", "Marekt")))


def test_a_missing_last_line_break_is_read_with_a_warning(saved):
    with pytest.warns(UserWarning, match="without a line break"):
        assert_array_equal(read_matrix(saved(PLAIN[:-1])).toarray(), EXPECTED)


HERMITIAN = np.array([[0, 0, 10 - 1j], [0, 0, 20 - 2j], [10 + 1j, 20 + 2j, 30 + 3j]])
PUBLISHED = {
    "matrix_array_real_general.mtx": [[1, 11], [2, 22], [3, 33]],
    "matrix_coordinate_complex_hermitian.mtx": HERMITIAN,
    "matrix_coordinate_integer_general.mtx": np.eye(3),
    "matrix_coordinate_pattern_symmetric.mtx": HERMITIAN != 0,
    "matrix_coordinate_real_general.mtx.bz2": np.eye(3),
    "matrix_coordinate_real_general.mtx.gz": np.eye(3),
    "matrix_coordinate_real_symmetric.mtx": HERMITIAN.real,
    "windows_newlines.mtx": np.eye(3),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_samples(data, name):
    assert_array_equal(read_matrix(data / "formats" / name).toarray(), PUBLISHED[name])


@pytest.mark.parametrize("name", ["1138_bus", "sag4", "stommel4_b", "stommel4_map"])
def test_real_matrices_agree_with_scipy(data, name):
    path = data / "matrices" / f"{name}.mtx"
    assert (read_matrix(path) != sp.csr_array(scipy.io.mmread(path))).nnz == 0
