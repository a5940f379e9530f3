"""numpy, scipy, MATLAB and PETSc files."""

import gzip
import io
import os
import pickle
import struct
import threading
import tracemalloc
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from ddprec.io import FileFormatError, read_matrix, read_system, read_vector

A = np.array([[2.0, -1, 0], [-3, 4, 0], [0, 0.5, 6]])
b = np.array([1.5, -2, 3])


def dumped(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def petsc_system(integer=">i4", scalar=">f8", factor=1):
    """A and b in the layout that the manual page of MatLoad gives."""
    return b"".join(
        np.array(numbers, dtype).tobytes()
        for numbers, dtype in [
            ([1211216, 3, 3, 6, 2, 2, 2, 0, 1, 0, 1, 1, 2], integer),
            (factor * A[A != 0], scalar),
            ([1211214, 3], integer),
            (b, scalar),
        ]
    )


MATRICES = {
    **{
        f"npz {form}": dumped(sp.save_npz, sp.csr_array(A).asformat(form))
        for form in ("csr", "csc", "coo", "dia", "bsr")
    },
    "npz of a matrix": dumped(sp.save_npz, sp.csr_matrix(A), compressed=False),
    "dense npz": dumped(np.savez, K=A, b=b, note="made by hand"),
    "npy": dumped(np.save, np.asfortranarray(A.astype(">f8"))),
    "npy.gz": gzip.compress(dumped(np.save, A)),
    "mat": dumped(scipy.io.savemat, {"K": sp.csc_array(A), "b": b, "n": 3, "title": "test"}),
    "mat 7": dumped(scipy.io.savemat, {"K": A, "b": b, "n": 3}, do_compression=True),
    "mat 4": dumped(scipy.io.savemat, {"K": sp.csc_array(A)}, format="4"),
    "SuiteSparse": dumped(
        scipy.io.savemat, {"Problem": {"A": sp.csc_array(A), "Zeros": sp.eye(3), "id": 7}}
    ),
    "PETSc": petsc_system(),
}


@pytest.mark.parametrize("form", MATRICES)
def test_matrices(saved, form):
    matrix = read_matrix(saved(MATRICES[form]))
    assert isinstance(matrix, sp.csr_array)
    assert_array_equal(matrix.toarray(), A, strict=True)


@pytest.mark.parametrize("form", ["dense npz", "mat", "mat 7", "PETSc"])
def test_the_right_hand_side_beside_a_matrix(saved, form):
    path = saved(MATRICES[form])
    assert_array_equal(read_system(path)[1], b, strict=True)
    assert_array_equal(read_vector(path), b, strict=True)


def test_no_right_hand_side_is_none(saved):
    assert read_system(saved(MATRICES["npz csr"]))[1] is None


@pytest.mark.parametrize("integer", [">i4", ">i8"])
@pytest.mark.parametrize(("scalar", "factor"), [("f4", 1), ("f8", 1), ("c16", 1 + 2j)])
def test_petsc_widths_are_found(saved, integer, scalar, factor):
    matrix, vector = read_system(saved(petsc_system(integer, ">" + scalar, factor)))
    assert_array_equal(matrix.toarray(), (factor * A).astype(scalar), strict=True)
    assert_array_equal(vector, b.astype(scalar), strict=True)


def test_petsc_index_set(saved):
    assert read_vector(saved(struct.pack(">5i", 1211218, 3, 0, 0, 1))).tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("name", "dtype", "hermitian"),
    [
        ("tiny_system", "f8", True),
        ("spd-real-int32-float64", "f8", True),
        ("spd-real-int64-float32", "f4", True),
        ("hpd-complex-int32-float64", "c16", True),
        ("ns-real-int64-float64", "f8", False),
    ],
)
def test_files_that_petsc_wrote(data, name, dtype, hermitian):
    matrix, vector = read_system(data / "formats" / name)
    dense = matrix.toarray()
    assert dense.dtype == dtype
    assert np.array_equal(dense, dense.conj().T) == hermitian
    solution = np.full(len(vector), 1j if dtype == "c16" else 1)
    assert_array_equal(dense @ solution, vector)


def test_several_candidates_are_listed_and_one_can_be_named(saved):
    path = saved(dumped(scipy.io.savemat, {"K": sp.csc_array(A), "M": sp.eye(3)}))
    with pytest.raises(FileFormatError, match=r"K \(3 x 3\), M \(3 x 3\).*variable='K'"):
        read_matrix(path)
    assert_array_equal(read_matrix(path, "M").toarray(), np.eye(3))


class Witness:
    """Makes a folder when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.mark.parametrize("read", [read_matrix, read_vector])
@pytest.mark.parametrize(
    "dump",
    [
        pickle.dumps,
        lambda objects: dumped(np.save, objects),
        lambda objects: dumped(np.savez, A=objects),
        lambda objects: dumped(np.savez, format="csr", shape=(1, 1), data=objects),
    ],
)
def test_pickles_are_never_loaded(saved, tmp_path, read, dump):
    with pytest.raises(FileFormatError, match="pickle"):
        read(saved(dump(np.array([Witness(str(tmp_path / "loaded"))]))))
    assert not (tmp_path / "loaded").exists()


def zipped(name, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, content)
    return stream.getvalue()


def csr_archive(**changes):
    parts = {"format": "csr", "shape": (2, 2), "data": [1.0], "indices": [0], "indptr": [0, 1, 1]}
    return dumped(np.savez, **parts | changes)


LONG_NPY = dumped(
    np.lib.format.write_array_header_1_0,
    {"descr": "<f8", "fortran_order": False, "shape": (20_000, 20_000)},
)
MAT = dumped(scipy.io.savemat, {"A": A})
REFUSED = {
    "long npy": (LONG_NPY, "3,200,000,000 bytes, but 0 follow"),
    "long npz": (zipped("A.npy", LONG_NPY), "cut off"),
    "long mat": (MAT[:132] + struct.pack("=I", 2**31) + MAT[136:], "announces 2,147,483,648"),
    "long PETSc matrix": (struct.pack(">4i", 1211216, 10**7, 10**7, 10**9), "cut off"),
    "long PETSc vector": (struct.pack(">2i", 1211214, 2**31 - 1), "cut off"),
    "vast npz": (csr_archive(shape=(2, 10**15)), "GB of memory"),
    "index outside": (csr_archive(indices=[5]), "damaged"),
    "offsets that decrease": (csr_archive(indptr=[0, 9, 0]), "damaged"),
    "spreadsheet": (zipped("xl/workbook.xml", ""), "save the sheet as CSV"),
    "MATLAB 7.3": (b"MATLAB 7.3 MAT-file".ljust(512), "-v7"),
    "words": (dumped(np.save, ["a"]), "not plain numbers"),
    "three dimensions": (dumped(np.save, np.ones((2, 2, 2))), "2 x 2 x 2, not a matrix"),
    "no values": (dumped(np.save, np.ones((0, 0))), "empty"),
    "nothing": (b"", "empty"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused_before_anything_large_is_allocated(saved, case):
    content, cause = REFUSED[case]
    path = saved(content)
    tracemalloc.start()
    try:
        with pytest.raises(FileFormatError, match=cause) as refusal:
            read_matrix(path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
    assert str(refusal.value).startswith(f"{path}: ")
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_unpacking_stops_at_the_memory_limit(saved, monkeypatch):
    monkeypatch.setattr("ddprec.io.source.capacity", lambda: 1e5)
    with pytest.raises(FileFormatError, match="unpacks to more than"):
        read_vector(saved(gzip.compress(b"1\n" * 10**5)))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[MATRICES["npz csr"]], daemon=True).start()
    assert_array_equal(read_matrix(pipe).toarray(), A)
