import os

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from ddprec.io import atomic_write, read_matrix, read_vector, write_matrix, write_vector

REAL = np.random.default_rng(0).normal(size=(5, 3)) * [1e-200, 1, 1e200]
VECTORS = {"one": REAL[:, 1], "several": REAL, "complex": REAL + 1j * REAL[::-1]}
SUFFIXES = "npy npz mtx mat nc petsc txt dat csv tsv CSV mtx.gz txt.bz2 npy.xz"


@pytest.mark.parametrize("suffix", SUFFIXES.split())
@pytest.mark.parametrize("kind", VECTORS)
def test_vectors_come_back_to_the_bit(tmp_path, suffix, kind):
    path = tmp_path / f"x.{suffix}"
    if (suffix, kind) == ("nc", "complex"):
        with pytest.raises(ValueError, match="no complex numbers"):
            write_vector(path, VECTORS[kind])
        assert not os.listdir(tmp_path)
    else:
        write_vector(path, VECTORS[kind])
        assert_array_equal(read_vector(path), VECTORS[kind], strict=True)
        assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("x.npy", np.load),
        ("x.txt.gz", np.loadtxt),
        ("x.mtx", scipy.io.mmread),
        ("x.mat", lambda path: scipy.io.loadmat(path)["x"]),
    ],
)
def test_other_programs_read_them(tmp_path, name, load):
    write_vector(tmp_path / name, REAL)
    assert_array_equal(load(tmp_path / name), REAL)


@pytest.mark.parametrize("suffix", ["npz", "mtx", "mat", "petsc", "mtx.gz"])
@pytest.mark.parametrize("factor", [1, 1 + 2j])
def test_matrices_come_back_and_are_left_alone(tmp_path, suffix, factor):
    A = sp.csr_array((factor * np.array([1 / 3, 2, 3]), [1, 0, 1], [0, 3, 3]), shape=(2, 2))
    write_matrix(tmp_path / f"A.{suffix}", A)
    assert_array_equal(read_matrix(tmp_path / f"A.{suffix}").toarray(), A.toarray(), strict=True)
    assert A.indices.tolist() == [1, 0, 1]


def test_bad_arguments(tmp_path):
    with pytest.raises(ValueError, match=r"x\.xlsx: the name must end in one of \.npy"):
        write_vector(tmp_path / "x.xlsx", [1.0])
    with pytest.raises(ValueError, match="shape"):
        write_vector(tmp_path / "x.npy", np.ones((2, 2, 2)))
    with pytest.raises(TypeError, match="numbers"):
        write_vector(tmp_path / "x.npy", ["a"])
    with pytest.raises(FileNotFoundError) as failure:
        write_vector(tmp_path / "missing" / "x.npy", [1.0])
    assert failure.value.filename == str(tmp_path / "missing" / "x.npy")


@pytest.mark.parametrize("interruption", [OSError, KeyboardInterrupt])
def test_an_interrupted_write_leaves_the_old_file(tmp_path, interruption):
    (path := tmp_path / "x").write_bytes(b"old")
    with pytest.raises(interruption), atomic_write(path) as stream:
        stream.write(b"half of the new")
        stream.flush()
        assert path.read_bytes() == b"old"
        raise interruption
    assert path.read_bytes() == b"old"
    assert os.listdir(tmp_path) == ["x"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")
def test_links_and_permissions_survive(tmp_path):
    (target := tmp_path / "target").write_bytes(b"old")
    target.chmod(0o640)
    (link := tmp_path / "link").symlink_to(target)
    with atomic_write(link) as stream:
        stream.write(b"new")
    assert link.is_symlink() and target.read_bytes() == b"new"
    assert target.stat().st_mode & 0o777 == 0o640


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with atomic_write(pipe) as stream:
            stream.write(b"through")
        assert reader.read() == b"through"
