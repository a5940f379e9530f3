"""Text as programs print it: complex numbers, PETSc's views of vectors, and triplets."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ddprec.io import FileFormatError, read_matrix, read_vector

Z = np.array([[1.5 + 2.5j, -3 - 0.004j], [-1e-20 - 1j, 7 + 0j]])
SPELLINGS = [
    "{x} {sign} {size} i",
    "{x} {sign} {size}j",
    "{x} {sign}{size}j",
    "{x}{sign} {size}i",
    "{x} {sign} {size}im",
    "{x} {sign} {size}*I",
    "{x} + {y}i",
    "({x} {sign} {size}j)",
    "({x},{y})",
    "( {x:.8E} , {y:.8E} )",
]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("delimiter", [" ", ",", ", ", ";", "\t"])
def test_complex_numbers(saved, spelling, delimiter):
    def spell(z):
        return spelling.format(x=z.real, y=z.imag, sign="+-"[int(z.imag < 0)], size=abs(z.imag))

    for values in Z, Z[:, :1]:
        text = "".join(delimiter.join(map(spell, row)) + "\n" for row in values)
        assert_array_equal(read_vector(saved(text)), values.squeeze())


ONE, THREE = (
    "Vec Object: 1 MPI process\n  type: seq\n",
    "Vec Object: f 3 MPI processes\n  type: mpi\n",
)
RANKS = THREE + "Process [0]\n0\n-2.5\nProcess [1]\nProcess [2]\n1e-20\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ONE + "0\n-2.5\n1e-20\n", [0, -2.5, 1e-20]),
        (RANKS, [0, -2.5, 1e-20]),
        (THREE + "1.\n-2.5\n", [1, -2.5]),
        (THREE + "Process [0]\n0: 1.\nProcess [1]\n1: -2.5\nProcess [2]\n", [1, -2.5]),
        ("%Vec Object: f 2 MPI processes\n%  type: mpi\nf = [\n1.0e+00\n-2.5e+00\n];\n", [1, -2.5]),
        ("Vector Object:f 1 MPI processes\n  type: seq\n1\n2\n", [1, 2]),
        (ONE + "1. + 2.5 i\n3.\n-4. - 1e-05 i\n", [1 + 2.5j, 3, -4 - 1e-5j]),
        (ONE + "1.0e+00 2.5e+00\n3.0e+00 -4.0e+00\n", [1 + 2.5j, 3 - 4j]),
        (ONE + "7.\n", [7]),
    ],
)
def test_petsc_views(saved, text, expected):
    assert read_vector(saved(text)).tolist() == expected


def test_several_views_in_a_file_stay_apart(saved):
    path = saved(RANKS + ONE + "4.\n5.\n")
    assert (len(read_vector(path)), read_vector(path, "b2").tolist()) == (3, [4, 5])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [(RANKS[:-18], 6, "cut off"), (RANKS.replace("-2.5", "-2.x"), 5, "'-2.x'")],
)
def test_damaged_views(saved, text, line, cause):
    with pytest.raises(FileFormatError, match=cause) as refusal:
        read_vector(saved(text))
    assert refusal.value.line == line


TRIPLETS = "1 1 4.5\n2 1 -1\n1 2 -2\n2 2 3\n"


@pytest.mark.parametrize(
    "text",
    [
        TRIPLETS,
        TRIPLETS.replace(" ", ","),
        TRIPLETS.replace(" ", ";").replace(".", ","),
        "i j value\n" + TRIPLETS,
        "# name: A\n# type: sparse matrix\n" + TRIPLETS,
        "0 0 4.5\n1 0 -1\n0 1 -2\n1 1 3\n",
        "col,row,a\n1,1,4.5\n1,2,-1\n2,1,-2\n2,2,3\n",
        ",row,col,a\n0,0,0,4.5\n1,1,0,-1\n2,0,1,-2\n3,1,1,3\n",
        TRIPLETS.replace("2 2 3", "2 2 1\n2.0e+00 2.0e+00 2.0e+00"),
    ],
)
def test_triplets(saved, text):
    assert read_matrix(saved(text)).toarray().tolist() == [[4.5, -2], [-1, 3]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 1 1 2\n2 2 3 -4\n", np.diag([1 + 2j, 3 - 4j])),
        ("1 1 (1,2)\n2 2 (3,-4)\n", np.diag([1 + 2j, 3 - 4j])),
        ("0 0 1.5\n1 1 2.5\n2 2 3.5\n", np.diag([1.5, 2.5, 3.5])),
        ("1 1 5\n2 3 0\n", [[5, 0, 0], [0, 0, 0]]),
    ],
)
def test_complex_diagonal_and_padded_triplets(saved, text, expected):
    assert_array_equal(read_matrix(saved(text)).toarray(), expected)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (TRIPLETS.replace("2 1 ", "2.5 1 "), 2, "a row and a column"),
        (TRIPLETS.replace("1 2 ", "0 2 "), 3, "a row and a column"),
        (TRIPLETS[:-3] + "\n", 4, "cut off"),
        ("2 2 4\n" + TRIPLETS, 1, "sizes"),
        ("2 2 5\n" + TRIPLETS, 1, "sizes"),
        ("2 1 1\n1 2 1\n1 1 2\n", 1, "dense"),
        ("a,row,col\n4,1,1\n3,2,2\n", 2, "no list of entries"),
        ("4 1\n1 4\n", 1, "no list of entries"),
        (f"1 {10**14} 1\n", None, "memory"),
        ("# name: A\n" + TRIPLETS + "# name: B\n" + TRIPLETS, 6, "second Octave variable"),
    ],
)
def test_text_that_is_not_certainly_triplets(saved, text, line, cause):
    with pytest.raises(FileFormatError, match=cause) as refusal:
        read_matrix(saved(text))
    assert refusal.value.line == line
