"""What `ddprec.preconditioner` chooses, and the reasons that it gives."""

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import MultiplicativeSchwarz, Partition, Schur, gallery, memory, preconditioner
from tests.support.oceans import ocean
from tests.support.substructured import cg_iterations, coast, cube, error, random, swirl, triangles
from tests.support.troubles import make as troubled


def reason(M):
    (line,) = (line for line in repr(M).splitlines() if line.split()[0] == "chosen")
    return line


def shuffled(A):
    order = np.random.default_rng(0).permutation(A.shape[0])
    return A[order][:, order]


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda: gallery.poisson(coast(100)), "A is two-dimensional"),
        (lambda: swirl(coast(100), periodic=True), "A is two-dimensional"),
        (lambda: shuffled(gallery.poisson(coast(100))), "no more than in two dimensions"),
        (lambda: triangles(5), "no more than in two dimensions"),
    ],
    ids=["coast", "non-symmetric", "shuffled", "triangles"],
)
def test_plane_problems_are_solved_exactly(make, why):
    A = make()
    M, b = preconditioner(A), random(A.shape[0])
    assert isinstance(M, Schur)
    assert M.exact
    assert error(A @ (M @ b), b) < 1e-12
    assert why in reason(M)
    assert "B and" in reason(M)
    assert "Gflop" in reason(M)


def test_solid_problems_get_schwarz():
    A = cube(48)
    M = preconditioner(A)
    assert isinstance(M, MultiplicativeSchwarz)
    assert "as in three dimensions" in reason(M)
    assert M.symmetric
    assert cg_iterations(A, M) <= 15


def test_small_solids_are_solved_exactly():
    assert preconditioner(cube(24)).exact


def test_a_thin_ocean_gets_columns():
    M = preconditioner(A := ocean((20, 50, 50)).A)
    assert "columns in SIMD lanes" in repr(M)
    assert cg_iterations(A, M) <= 5


def test_lines_through_an_elastic_body_are_not_taken_for_columns():
    assert isinstance(preconditioner(troubled("free body", shape=(9, 10, 11)).A), Schur)


def test_short_memory_gets_schwarz(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 10**6)
    A = gallery.poisson((100, 100))
    M = preconditioner(A)
    assert isinstance(M, MultiplicativeSchwarz)
    assert "more than half of the 1 MB of memory" in reason(M)
    assert cg_iterations(A, M) <= 12


def test_singular_blocks_do_not_stop_the_exact_solve():
    K = gallery.poisson((40, 40))
    B = sp.csr_array(([1.0, 1.0], ([0, 1], [0, 1599])))
    A, b = sp.bmat([[K, B.T], [B, None]], format="csr"), random(1602)
    M = preconditioner(A, np.repeat([0, 1, 2], [800, 800, 2]))
    assert M.exact
    assert error(A @ (M @ b), b) < 1e-12


def test_a_singular_matrix_is_still_an_error():
    with pytest.raises(ValueError, match=r"singular.*nullspace="):
        preconditioner(gallery.no_flux((40, 40)), nullspace=None)


@pytest.mark.parametrize("capacity", [10**5, 10**10])
def test_arguments_reach_either_method(monkeypatch, capacity):
    monkeypatch.setattr(memory, "capacity", lambda: capacity)
    mask = coast(60)
    boxes = Partition.boxes(mask, 20)
    M = preconditioner(gallery.poisson(mask), boxes.labels, precision="single", threads=3)
    assert np.array_equal(M.partition.labels, boxes.labels)
    assert "single precision" in repr(M)
    assert repr(M).split()[-2:] == ["threads", "3"]


def test_update_keeps_the_choice_and_its_reason():
    mask = coast(60)
    M, A, b = preconditioner(gallery.poisson(mask)), swirl(mask), random(mask.sum())
    before = reason(M)
    M.update(A)
    assert reason(M) == before
    assert error(A @ (M @ b), b) < 1e-12


def test_wrong_arguments_name_the_valid_ones():
    A = gallery.poisson((4, 4))
    with pytest.raises(TypeError, match=r"overlap.*subdomains"):
        preconditioner(A, overlap=2)
    with pytest.raises(ValueError, match=r"'single'.*'double'"):
        preconditioner(A, precision="half")


def test_an_indefinite_solid_is_solved_exactly():
    M = preconditioner(A := cube(26) - 0.5 * sp.eye_array(26**3))
    assert "indefinite" in reason(M)
    b = np.ones(26**3)
    assert np.linalg.norm(b - A @ (M @ b)) < 1e-8 * np.linalg.norm(b)
