"""What OptimizedSchwarz computes, against dense formulas and Fourier analysis."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import OptimizedSchwarz, Partition, RestrictedSchwarz, gallery, solve, transmission

NAMES = ["auto", "taylor0", "taylor2", "robin", "two_sided", "oo2"]
GRID = (18, 18)
BOXES = {"subdomains": Partition.boxes(GRID, 6), "overlap": 1, "coarse": None}


def dense(M):
    return M @ np.eye(M.shape[0])


def dense_oras(M, local_matrices):
    result = np.zeros(M.shape)
    for i, (unknowns, local) in enumerate(zip(M.subdomains, local_matrices, strict=True)):
        owned = M.partition.labels[unknowns] == i
        result[np.ix_(unknowns[owned], unknowns)] = np.linalg.inv(local)[owned]
    return result


def varying_flow():
    u, v = np.random.default_rng(0).uniform(-1, 1, (2, *GRID))
    return gallery.advection_diffusion(GRID, u, v)


@pytest.mark.parametrize("condition", ["dirichlet", np.inf])
def test_dirichlet_conditions_give_ras(condition):
    A = varying_flow()
    M = OptimizedSchwarz(A, transmission=condition, **BOXES)
    assert np.array_equal(dense(M), dense(RestrictedSchwarz(A, **BOXES)))


def test_a_number_moves_part_of_each_cut_coupling_onto_the_diagonal():
    A, theta = gallery.poisson(GRID).toarray(), 0.6
    M = OptimizedSchwarz(A, transmission=np.sqrt(theta + 1 / theta - 2), **BOXES)
    blocks = [A[np.ix_(i, i)] for i in M.subdomains]
    cuts = [A[i].sum(1) - block.sum(1) for i, block in zip(M.subdomains, blocks, strict=True)]
    robin = [block + theta * np.diag(cut) for block, cut in zip(blocks, cuts, strict=True)]
    assert np.allclose(dense(M), dense_oras(M, robin), rtol=0, atol=1e-12)


@pytest.mark.parametrize("overlap", ["minimal", 1, 3])
@pytest.mark.parametrize("u", [0.0, 0.7, -3.0])
def test_taylor_conditions_are_transparent_in_one_dimension(u, overlap):
    A = gallery.five_point((1, 400), ky=0.0, u=u, c=0.04)  # too long for its ends to reflect
    b, halves = np.random.default_rng(0).normal(size=400), np.arange(400) // 200
    M = OptimizedSchwarz(A, halves, overlap=overlap, coarse=None, transmission="taylor0")
    x = np.zeros(400)
    for _ in range(3 if overlap == "minimal" else 2):  # there only one side is transparent
        x += M @ (b - A @ x)
    assert np.linalg.norm(b - A @ x) < 1e-12 * np.linalg.norm(b)


def measured_factors(condition, modes, *, kx=1.0, u=0.0, v=0.0, c):
    """What two steps do to each wave along the middle of a periodic channel, at L = 2h."""
    ny, nx = 120, 128
    A = gallery.five_point((ny, nx), kx=kx, u=u, v=v, c=c, periodic=True)
    halves = np.repeat([0, 1], ny * nx // 2)
    M = OptimizedSchwarz(A, halves, overlap=1, coarse=None, transmission=condition)
    k = 2 * np.pi * np.array(modes) / nx
    errors = [np.kron(np.arange(ny)[:, None] ** 2, np.exp(1j * np.outer(np.arange(nx), k)))]
    for _ in range(3):
        errors.append(errors[-1] - M @ (A @ errors[-1]))
    return k, np.linalg.norm(errors[3], axis=0) / np.linalg.norm(errors[1], axis=0)


def test_a_number_is_the_coefficient_of_the_fourier_analysis():
    k, measured = measured_factors(0.5, [1, 2, 4], v=0.02, u=0.02, c=0.01)
    predicted = transmission.convergence_factor(k, 1.0, a=0.02, b=0.02, c=0.01, overlap=2.0)
    assert measured == pytest.approx(predicted, rel=0.05)


@pytest.mark.parametrize("name", ["taylor0", "taylor2", "robin", "two_sided", "oo2"])
def test_each_condition_has_the_worst_factor_that_theory_gives_it(name):
    flow = {"a": 0.02, "b": 0.05, "c": 0.004}
    k, measured = measured_factors(name, range(1, 24), u=flow["b"], v=flow["a"], c=flow["c"])
    band = {} if "taylor" in name else {"h": 1.0, "k_min": 1 / 60, "overlap": 2.0}
    condition = getattr(transmission, name)(**flow, **band)
    predicted = transmission.convergence_factor(k, condition, overlap=2.0, **flow)
    # The discrete terms of second order act half a cell further in, and so see less overlap.
    narrower = transmission.convergence_factor(k, condition, overlap=1.0, **flow)
    assert 0.85 * predicted.max() < measured.max()
    assert measured.max() < 1.15 * (narrower if np.any(condition.t) else predicted).max()


@pytest.mark.parametrize(("kx", "u"), [(1.0, 0.0), (1.0, 0.3), (1.0, -0.3), (5.0, 0.3), (0.1, 0.1)])
def test_taylor2_reads_the_flow_and_the_diffusion_along_the_interface(kx, u):
    zeroth, second = (
        measured_factors(name, [1], kx=kx, u=u, c=0.2)[1] for name in ("taylor0", "taylor2")
    )
    assert second < zeroth / 500


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("scale", [1e-13, -1.0, -3e13])
def test_the_scale_and_sign_of_the_matrix_do_not_matter(name, scale):
    A, P = varying_flow(), np.ones((GRID[0] * GRID[1], 1))
    for options in (BOXES, BOXES | {"coarse": P}):
        M, scaled = (OptimizedSchwarz(s * A, transmission=name, **options) for s in (1, scale))
        assert np.allclose(scale * dense(scaled), dense(M), rtol=0, atol=1e-11)


@pytest.mark.parametrize("correction", ["additive", "deflated"])
def test_land_kept_as_identity_rows_is_a_coast(correction):
    sea = gallery.ragged_coast(GRID, land=0.1).ravel()
    kept = sp.diags_array(-1e-13 * sea) @ gallery.poisson(GRID) + sp.diags_array(1.0 - sea)
    P = sea[:, None] * 1.0
    M = OptimizedSchwarz(kept, **BOXES | {"coarse": P, "correction": correction})
    boxes = Partition.boxes(sea.reshape(GRID), 6)
    compressed = OptimizedSchwarz(
        kept[sea][:, sea], boxes, overlap=1, coarse=P[sea], correction=correction
    )
    b = np.random.default_rng(0).normal(size=len(sea)) * sea
    assert (
        solve(kept, b, M).iterations <= solve(kept[sea][:, sea], b[sea], compressed).iterations + 1
    )


def test_update_chooses_the_conditions_again():
    A, B = gallery.helmholtz(GRID, 3.0), varying_flow()
    M = pickle.loads(pickle.dumps(OptimizedSchwarz(A, **BOXES)))
    M.update(B)
    assert np.allclose(dense(M), dense(OptimizedSchwarz(B, **BOXES)), rtol=0, atol=1e-13)
    assert np.allclose(dense(M.T), dense(M).T, rtol=0, atol=1e-13)


def test_the_report_says_what_was_imposed():
    A = gallery.poisson(GRID)
    halves = {"subdomains": np.arange(18 * 18) // (9 * 18), "coarse": None}
    assert "Robin on 36 rows" in repr(OptimizedSchwarz(A, overlap=2, **halves))
    assert "Robin on 18 rows" in repr(OptimizedSchwarz(A, overlap="minimal", **halves))
    assert "no row can take" in repr(OptimizedSchwarz(A, overlap=0, **halves))


@pytest.mark.parametrize("form", [np.array, sp.csr_matrix, sp.coo_array])
def test_local_matrices_of_any_pattern_are_used_as_given(form):
    A, rng = -1e-3 * varying_flow().toarray(), np.random.default_rng(1)
    subdomains = RestrictedSchwarz(A, **BOXES).subdomains
    own = [A[np.ix_(i, i)] + 1e-5 * np.triu(rng.normal(size=(len(i),) * 2)) for i in subdomains]
    M = OptimizedSchwarz(A, transmission=[form(local) for local in own], **BOXES)
    assert np.allclose(dense(M), dense_oras(M, own))


def test_a_function_makes_the_local_matrices_at_every_update():
    def shifted(unknowns, local):
        return local + sp.diags_array(unknowns / 100)

    M = OptimizedSchwarz(gallery.poisson(GRID), transmission=shifted, **BOXES)
    B = varying_flow()
    M.update(B)
    own = [B.toarray()[np.ix_(i, i)] + np.diag(i / 100) for i in M.subdomains]
    assert np.allclose(dense(M), dense_oras(M, own))


@pytest.mark.parametrize(
    ("condition", "error", "message"),
    [
        ("ventcell", ValueError, "transmission='ventcell' is not valid. Use 'auto', .*'oo2'"),
        (-0.1, ValueError, "a Robin coefficient ≥ 0"),
        (np.nan, ValueError, "is not valid"),
        (True, ValueError, "is not valid"),
        (None, ValueError, "is not valid"),
        (0, ValueError, "subdomain 4.*singular"),
        ([np.eye(49)], ValueError, "1 local matrices for 9 subdomains"),
        ([np.eye(49)] * 9, ValueError, "subdomain 1 has 49 rows for 56 unknowns"),
        (lambda _, local: np.nan * local, ValueError, r"subdomain 0.*\[0, 0\] is nan"),
        (lambda _, local: 1j * local, TypeError, "subdomain 0 is complex"),
        (lambda _, local: None, TypeError, "subdomain 0"),
    ],
)
def test_a_bad_condition_is_refused(condition, error, message):
    with pytest.raises(error, match=message):
        OptimizedSchwarz(gallery.poisson(GRID), transmission=condition, **BOXES)


@pytest.mark.filterwarnings("error")
def test_zeros_on_the_diagonal_take_no_condition_and_give_no_warning():
    A = gallery.poisson(GRID).tolil()
    A[24, 24] = A[42, 42] = 0
    b = np.ones(A.shape[0])
    x = solve(A, b, OptimizedSchwarz(A, **BOXES), rtol=1e-10).x
    np.testing.assert_allclose(x, np.linalg.solve(A.toarray(), b), rtol=1e-6)
