"""Every operator and correction against its dense formula, adjoints included."""

import numpy as np
import pyamg
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import splu

from ddprec import AdditiveSchwarz, MultiplicativeSchwarz, Partition, RestrictedSchwarz, gallery
from tests.support import dense
from tests.support.dense import COAST, SMALL, assert_same, matrix_of

BOXES = Partition.boxes(COAST, 6)
P = np.random.default_rng(0).random((COAST.sum(), 7))
METHODS = {
    "additive": (AdditiveSchwarz, {}),
    "restricted": (RestrictedSchwarz, {}),
    "forward": (MultiplicativeSchwarz, {"symmetric": False}),
    "symmetric": (MultiplicativeSchwarz, {"symmetric": True}),
}


def build(method, A, subdomains, **options):
    kind, fixed = METHODS[method]
    return kind(A, subdomains, **fixed, **options)


def one_level(method, A, subdomains, M):
    if method == "additive":
        return dense.additive(A, subdomains)
    if method == "restricted":
        return dense.restricted(A, subdomains, M.partition.labels)
    steps = dense.sweep(A, subdomains, M.colours)
    return dense.successive(A, steps if method == "forward" else steps + steps[::-1])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", SMALL)
@pytest.mark.parametrize(("overlap", "sides"), [(0, (0, 0)), (2, (2, 2)), ("minimal", (0, 1))])
def test_one_level_on_boxes(method, kind, overlap, sides):
    M = build(method, SMALL[kind], BOXES, overlap=overlap, coarse=None)
    assert "SIMD" in repr(M)
    assert_same(M, one_level(method, SMALL[kind].toarray(), dense.grown_boxes(COAST, 6, *sides), M))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["rough", "swirl", "hermitian"])
@pytest.mark.parametrize("correction", ["additive", "deflated", "balanced"])
def test_corrections(method, kind, correction):
    A = SMALL[kind].toarray()
    M = build(method, SMALL[kind], BOXES, overlap=1, coarse=sp.csr_array(P), correction=correction)
    local = one_level(method, A, dense.grown_boxes(COAST, 6, 1, 1), M)
    assert_same(M, dense.corrected(A, local, dense.coarse_solve(A, P), correction))


@pytest.mark.parametrize("kind", SMALL)
@pytest.mark.parametrize("back", [True, False])
def test_coarse_level_within_the_sweep(kind, back):
    A = SMALL[kind].toarray()
    M = MultiplicativeSchwarz(
        A, BOXES, overlap=2, coarse=P, correction="multiplicative", symmetric=back
    )
    steps = dense.sweep(A, dense.grown_boxes(COAST, 6, 2, 2), M.colours)
    assert_same(M, dense.successive(A, [*steps, dense.coarse_solve(A, P), *steps[::-1] * back]))


def test_a_pyamg_hierarchy_gives_the_product_of_its_prolongators():
    A = SMALL["poisson"]
    hierarchy = pyamg.ruge_stuben_solver(sp.csr_matrix(A), max_levels=3)
    product = (hierarchy.levels[0].P @ hierarchy.levels[1].P).toarray()
    M = AdditiveSchwarz(A, BOXES, overlap=1, coarse=hierarchy, correction="additive")
    local = dense.additive(A.toarray(), dense.grown_boxes(COAST, 6, 1, 1))
    assert_same(M, local + dense.coarse_solve(A.toarray(), product))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["poisson", "swirl"])
def test_equal_boxes_share_a_factor_and_give_the_same(method, kind):
    mask = np.ones((27, 27), bool)
    A = gallery.poisson(mask) if kind == "poisson" else gallery.advection_diffusion(mask, 2.0, 1.0)
    M = build(method, A, Partition.boxes(mask, 3), overlap=1, coarse=None)
    assert_same(M, one_level(method, A.toarray(), dense.grown_boxes(mask, 3, 1, 1), M))


@settings(max_examples=60)
@given(
    method=st.sampled_from(list(METHODS)),
    shape=st.tuples(st.integers(1, 16), st.integers(3, 16)),
    land=st.floats(0, 0.5),
    parts=st.sampled_from(["boxes", "strips", "metis", "random"]),
    size=st.integers(1, 7),
    overlap=st.integers(0, 3),
    periodic=st.booleans(),
    wind=st.sampled_from([0.0, 3.0]),
    seed=st.integers(0, 1000),
)
def test_random_masks_partitions_and_overlaps(
    method, shape, land, parts, size, overlap, periodic, wind, seed
):
    mask = gallery.ragged_coast(shape, land=land, feature=2, seed=seed)
    A = dense.rough_diffusion(mask, seed, u=wind, c=0.1, periodic=periodic and parts != "boxes")
    partition = {
        "boxes": lambda: Partition.boxes(mask, size),
        "strips": lambda: Partition.strips(mask, size).labels,
        "metis": lambda: Partition.metis(A, size),
        "random": lambda: np.random.default_rng(seed).integers(-size, size, A.shape[0]),
    }[parts]()
    M = build(method, A, partition, overlap=overlap, coarse=None)
    if parts == "boxes":
        subdomains = dense.grown_boxes(mask, size, overlap, overlap)
    else:
        subdomains = dense.grown(A.toarray(), M.partition.labels, overlap)
    assert_same(M, one_level(method, A.toarray(), subdomains, M))


@pytest.mark.parametrize("method", ["additive", "symmetric"])
@pytest.mark.parametrize("kind", ["rough", "nine-point", "hermitian"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"precision": "single"},
        {"coarse": "smoothed_aggregation"},
        {"correction": "additive"},
        {"local": "amg"},
        {"local": "jacobi"},
    ],
    ids=str,
)
def test_symmetric_and_definite_where_promised(method, kind, options):
    M = build(method, SMALL[kind], Partition.boxes(COAST, 11), overlap=2, **options)
    B = matrix_of(M)
    assert M.symmetric
    np.testing.assert_allclose(B, B.conj().T, rtol=0, atol=1e-13 * np.abs(B).max())
    assert np.linalg.eigvalsh(B).min() > 1e-3


def test_the_others_do_not_claim_symmetry():
    A = SMALL["rough"]
    for M in (
        RestrictedSchwarz(A, BOXES),
        MultiplicativeSchwarz(A, BOXES, symmetric=False),
        AdditiveSchwarz(A, BOXES, correction="deflated"),
        AdditiveSchwarz(A, BOXES, local=lambda B: np.linalg.inv(np.tril(B.toarray()))),
        MultiplicativeSchwarz(SMALL["swirl"], BOXES, symmetric=True),
    ):
        assert not M.symmetric
        assert not np.allclose(matrix_of(M), matrix_of(M).T)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "local",
    [
        lambda B: splu(B.tocsc()),
        lambda B: splu(B.tocsc()).solve,
        lambda B: np.linalg.inv(B.toarray()),
    ],
)
def test_the_users_exact_local_solver(method, local):
    M = build(method, SMALL["swirl"], BOXES, overlap=1, coarse=None, local=local)
    assert_same(M, one_level(method, SMALL["swirl"].toarray(), M.subdomains, M))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "options", [{"local": "amg"}, {"local": "jacobi"}, {"precision": "single"}]
)
def test_inexact_local_solves_are_linear_and_have_their_adjoint(method, options):
    M = build(method, SMALL["swirl"], Partition.boxes(COAST, 11), overlap=1, **options)
    B, v = matrix_of(M), np.random.default_rng(0).standard_normal(M.shape[0])
    np.testing.assert_allclose(M @ v, B @ v, atol=1e-12)
    np.testing.assert_allclose(M.T @ v, B.T @ v, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("new", ["rough", "swirl"])
def test_update_gives_the_formula_of_the_new_matrix(method, new, monkeypatch):
    M = build(method, SMALL["poisson"], BOXES, overlap=1, coarse=P, correction="balanced")
    for symbolic in ("method.level.overlapping", "method.level.colour", "schwarz.local.Layout"):
        monkeypatch.delattr(f"ddprec.{symbolic}")
    monkeypatch.delattr("ddprec.coarse.CoarsePlan.analyse")
    M.update(SMALL[new])
    A = SMALL[new].toarray()
    local = one_level(method, A, M.subdomains, M)
    assert_same(M, dense.corrected(A, local, dense.coarse_solve(A, P), "balanced"))
