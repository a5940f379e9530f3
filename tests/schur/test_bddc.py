"""BDDC against its theory: the spectrum, and iterations that do not grow."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.workloads import load
from ddprec import Partition, Schur, SchurComplement, gallery, solve
from tests.support import troubles
from tests.support.substructured import (
    cg_iterations,
    coast,
    cube,
    dense,
    diffusion,
    error,
    masks,
    nine_point,
    partitions,
    random,
    triangles,
    with_island,
    with_land,
)


def bddc(A, subdomains=None):
    S = SchurComplement(A, subdomains)
    M = S.preconditioner()
    assert "BDDC on" in repr(M) or not S.shape[0]
    return S, M


def spectrum(S, M):
    """The eigenvalues of ``M S``, for a symmetric M."""
    M = dense(M)
    assert error(M.T, M) < 1e-12
    return scipy.linalg.eigvalsh(M, dense(S), type=2)


def patches(side, width, decades):
    """A conductivity that is constant on squares, and jumps between them."""
    values = 10 ** (decades * np.random.default_rng(1).random((side // width + 1,) * 2))
    return np.kron(values, np.ones((width, width)))[:side, :side]


NETWORKS = {
    "box": lambda: gallery.poisson((48, 48)),
    "coast": lambda: gallery.poisson(coast(48)),
    "seam": lambda: gallery.poisson(coast(48), periodic=True),
    "baroclinic": lambda: gallery.helmholtz(coast(48), 4.0),
    "no flux": lambda: gallery.no_flux(coast(48), periodic=True),
    "nine-point": lambda: nine_point(coast(48)),
    "jumps": lambda: diffusion(patches(48, 12, 6)),
    "island": lambda: with_island(48),
    "identity rows": lambda: with_land(coast(48), 1e-13),
    "triangles": lambda: triangles(5),
    "cube": lambda: cube(12),
}


@pytest.mark.parametrize("metis", [False, True])
@pytest.mark.parametrize("name", NETWORKS)
def test_smallest_eigenvalue_is_one_and_the_largest_is_small(name, metis):
    A = NETWORKS[name]()
    eigenvalues = spectrum(*bddc(A, Partition.metis(A, 16) if metis else 16))
    assert eigenvalues[0] == pytest.approx(1, abs=1e-6)
    assert eigenvalues[-1] < 10


@settings(max_examples=100)
@given(masks(), st.integers(0, 3), st.booleans(), st.data())
def test_no_eigenvalue_is_below_one_on_any_mask_and_partition(mask, kind, periodic, choices):
    A = [
        gallery.poisson(mask, periodic=periodic),
        gallery.no_flux(mask, periodic=periodic),
        nine_point(mask),
        diffusion(np.exp(2 * random(*mask.shape)), mask, periodic),
    ][kind]
    S, M = bddc(A, choices.draw(partitions(A, mask)))
    if S.shape[0]:
        assert spectrum(S, M)[0] > 1 - 1e-8


def test_mirror_images_are_solved_at_once():
    S, M = bddc(gallery.poisson((20, 19)), Partition.boxes((20, 19), (20, 10)))
    assert spectrum(S, M) == pytest.approx(1, abs=1e-12)


def test_an_interface_that_only_faces_land_is_solved_at_once():
    mask = np.ones((8, 12), bool)
    mask[:, 6] = False
    S, M = bddc(gallery.poisson(mask), Partition.boxes(mask, (8, 6)))
    assert "0 vertices and 0 averages" in repr(M)
    assert spectrum(S, M) == pytest.approx(1, abs=1e-12)


def test_constraints_are_the_cross_points_and_each_piece_of_an_edge():
    mask = np.ones((29, 29), bool)
    boxes = bddc(gallery.poisson(mask), Partition.boxes(mask, 10))[1]
    assert (
        repr(boxes) == "InterfacePreconditioner(112 unknowns; BDDC on 4 vertices and 12 averages)"
    )
    mask[13:16, 8:11] = False  # an islet on an edge
    cut = bddc(gallery.poisson(mask), Partition.boxes(mask, 10))[1]
    assert "4 vertices and 13 averages" in repr(cut)


@pytest.mark.parametrize("kind", ["boxes", "coast", "nine-point", "metis"])
def test_iterations_do_not_grow_with_the_number_of_subdomains(kind):
    counts = []
    for side in (64, 128, 256):  # 64 to 1024 subdomains
        mask = coast(side) if kind == "coast" else np.ones((side, side), bool)
        A = nine_point(mask) if kind == "nine-point" else gallery.poisson(mask)
        parts = Partition.metis(A, side**2 // 64) if kind == "metis" else Partition.boxes(mask, 8)
        S, M = bddc(A, parts)
        counts.append(cg_iterations(S, M, random(S.shape[0])))
    assert counts[-1] <= counts[0] + 2
    assert max(counts) <= 14


def test_condition_number_grows_as_the_square_of_a_logarithm():
    roots = []
    for size in (4, 8, 16, 32):
        shape = (4 * size - 1,) * 2
        roots.append(
            spectrum(*bddc(gallery.poisson(shape), Partition.boxes(shape, size)))[-1] ** 0.5
        )
    steps = np.diff(roots)
    assert (steps > 0).all()
    assert steps.max() < 0.15


@pytest.mark.parametrize("width", [16, 25])
def test_jumps_cost_few_iterations(width):
    boxes = Partition.boxes((128, 128), 16)
    for decades in (4, 8):
        assert cg_iterations(*bddc(diffusion(patches(128, width, decades)), boxes)) <= 16


def test_obtuse_triangles():
    A = triangles(5, wobble=0.2)
    assert (sp.triu(A, 1).data > 0.1).any()
    eigenvalues = spectrum(*bddc(A, 16))
    assert 0.7 < eigenvalues[0] < eigenvalues[-1] < 6


def test_couplings_of_rounding_size_hold_nothing_together():
    mask = np.ones((24, 24), bool)
    mask[np.arange(4, 20), np.arange(4, 20)] = False  # a wall that only diagonals cross
    A = gallery.no_flux(mask) + 1e-17 * sp.csr_array(nine_point(mask) != 0)
    assert cg_iterations(*bddc(A, Partition.boxes(mask, 6))) <= 14


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize("name", NETWORKS)
def test_whole_system(name, precision):
    A = NETWORKS[name]()
    M = Schur(A, 16, interface="bddc", precision=precision)
    assert "BDDC on" in repr(M)
    assert M.symmetric
    assert not M.exact
    assert cg_iterations(A, M) <= 16

    u, v = random(2, A.shape[0])
    Mu, Mv = M @ u, M @ v
    assert abs(v @ Mu - u @ Mv) < 1e-13 * np.linalg.norm(u) * np.linalg.norm(Mv)
    assert error(M @ (u - 3 * v), Mu - 3 * Mv) < 1e-12


@pytest.mark.parametrize("name", ["atlantic-barotropic", "globe-topographic"])
def test_real_coasts(data, name):
    A, b, _ = load(name, scale=0.25)
    S, M = bddc(A)
    assert cg_iterations(S, M, S.condense(b)) <= 20
    assert cg_iterations(A, Schur(A, interface="bddc"), b) <= 20


@pytest.mark.parametrize("land", [False, True])
def test_at_high_contrast_it_hands_over_to_schwarz(land):
    k = np.where(np.random.default_rng(0).random(100**2) < 0.3, 1e6, 1.0)
    i, j, _ = troubles.edges((100, 100))
    A = troubles.grounded(troubles.network((100, 100), 2 / (1 / k[i] + 1 / k[j])), (100, 100))
    if land:
        wet = np.arange(100**2) % 97 > 0
        A = troubles.diagonal(1.0 * wet) @ A + troubles.diagonal(1.0 * ~wet)
    M, b = Schur(A, interface="bddc"), A @ random(100**2)
    assert "BDDC is slow at this contrast" in repr(M)
    assert "BDDC is slow at this contrast" in repr(SchurComplement(A).preconditioner())
    assert solve(A, b, M).iterations <= 15
