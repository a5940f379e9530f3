"""A damaged file is read or refused by name. It never raises anything else, and never crashes."""

from contextlib import suppress

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ddprec.io import (
    FileFormatError,
    read_field,
    read_mask,
    read_matrix,
    read_vector,
    write_matrix,
    write_vector,
)

pytestmark = pytest.mark.filterwarnings("ignore")  # other libraries' remarks on the garbage

VALUES = np.array([[4, -1 / 3, 0], [-1, 4, -1], [0, -2e-5, 4 / 7], [1, 2, 3]])
MATRICES = ["A.mtx", "A.mtx.gz", "A.mtx.bz2", "A.npz", "A.mat", "A.petsc"]
VECTORS = ["x.mtx", "x.npy", "x.npz", "x.mat", "x.petsc", "x.nc", "x.csv", "x.txt"]
BY_HAND = {
    "spreadsheet": 'Run 3\r\n"";a;b\r\n1;0,5;1,0D-03\r\n2;"-2";\r\n'.encode("utf-16"),
    "labelled": b",10,20\n60,1,(2+1j)\n50,nan,4\n",
    "hermitian": b"%%MatrixMarket matrix coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 3 4\n",
    "skew": b"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for name in MATRICES:
        write_matrix(folder / name, sp.csr_array(VALUES))
    for name in VECTORS:
        write_vector(folder / name, VALUES)
    return {path.name: path.read_bytes() for path in folder.iterdir()} | BY_HAND


def read_in_every_way(path):
    for read in read_matrix, read_vector, read_field, read_mask:
        try:
            result = read(path)
        except FileFormatError as refusal:
            assert str(refusal).startswith(str(path))
        else:
            if read is read_matrix:
                result.check_format(full_check=True)


@pytest.mark.parametrize("name", MATRICES + VECTORS)
def test_no_cut_gives_wrong_values_in_silence(samples, saved, recwarn, name):
    content = samples[name]
    for length in range(len(content)):
        recwarn.clear()
        with suppress(FileFormatError):
            found = read_vector(saved(content[:length]))
            if name.endswith(("csv", "txt")):  # no size is announced: rows may be missing
                if length > 2 * len(content) // len(VALUES):
                    assert_array_equal(found, VALUES[: len(found)])
            elif name.endswith("petsc"):  # half of the bytes of doubles are valid singles
                assert found.dtype == np.float32
            elif not any("cut off" in str(warning.message) for warning in recwarn):
                assert_array_equal(found, VALUES)


PIECES = [bytes([byte]) for byte in b'0019-+.,; \t\n"%eD\x00\x7f\xff'] + [b"", b"9" * 12, b"nan"]
EDITS = st.tuples(
    st.integers(0, 2000), st.integers(0, 2), st.sampled_from(PIECES) | st.binary(max_size=2)
)


@pytest.mark.parametrize("name", [*MATRICES, *VECTORS, *BY_HAND])
@settings(max_examples=40)
@given(edits=st.lists(EDITS, min_size=1, max_size=3))
def test_garbled_files(samples, saved, name, edits):
    content = bytearray(samples[name])
    for position, lost, piece in edits:
        start = position % len(content)
        content[start : start + lost] = piece
    read_in_every_way(saved(bytes(content)))


@given(st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=20).map(b"".join))
def test_noise(saved, content):
    read_in_every_way(saved(content))
