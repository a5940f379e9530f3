"""Bad input gets an error that names the cause, the place and the remedy, and changes nothing."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import ddprec
from tests.support.dense import COAST, SMALL
from tests.support.methods import every_method

A = SMALL["rough"]
N = A.shape[0]


def changed(row, column, value):
    B = A.tolil()
    B[row, column] = value
    return B


@every_method
@pytest.mark.parametrize(
    ("matrix", "options", "error", "words"),
    [
        (changed(41, 41, np.nan), {}, ValueError, r"A\[41, 41\] is nan. Mask land"),
        (changed(7, 90, -np.inf), {}, ValueError, r"A\[7, 90\] is -inf"),
        (A[:-1], {}, ValueError, "square"),
        (np.ones(4), {}, ValueError, "square"),
        (sp.csr_array((0, 0)), {}, ValueError, "one row or more"),
        (sp.coo_array((2**31, 2**31)), {}, ValueError, "32-bit indices allow.*MPI"),
        (aslinearoperator(A), {}, TypeError, "needs the entries.*assembled"),
        ("A.mtx", {}, TypeError, "not numbers"),
        (A, {"subdomains": np.zeros(N + 1, int)}, ValueError, rf"{N + 1} labels.*{N} rows"),
        (A, {"subdomains": ddprec.Partition.boxes(COAST.shape, 5)}, ValueError, "546 labels"),
        (A, {"subdomains": 0}, ValueError, "count of 1 or more"),
        (A, {"subdomains": "boxes"}, ValueError, "Partition"),
        (A, {"grid": (5, 5)}, ValueError, rf"25 wet cells.*{N} rows"),
        (A, {"precision": "half"}, ValueError, "'auto', 'single', 'double'"),
        (A, {"threads": 0}, ValueError, "threads=0"),
        (A, {"nullspace": "constant"}, ValueError, "'auto', None, or vectors"),
        (A, {"nullspace": np.ones(N)}, ValueError, "not a null vector"),
        (A, {"nullspace": np.ones(3)}, ValueError, rf"vector of {N} numbers"),
        (A, {"subdomain": 4}, TypeError, "no argument 'subdomain'.*subdomains.*threads"),
    ],
)
def test_bad_input(method, matrix, options, error, words):
    with pytest.raises(error, match=words):
        method(matrix, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"overlap": -1}, "'auto', 'minimal', or a number"),
        ({"overlap": 1.5}, "overlap=1.5"),
        ({"coarse": "amg"}, "'ruge_stuben', 'smoothed_aggregation'"),
        ({"coarse": np.ones((5, 2))}, "one row for each unknown"),
        ({"coarse": np.ones((N, 2))}, "coarse matrix is singular.*independent columns"),
        ({"correction": "hybrid"}, "'additive', 'deflated', 'balanced'"),
        ({"local": "ilu"}, "'direct', 'amg', 'jacobi', or a callable"),
        ({"symmetric": "yes"}, "'auto', True, False"),
    ],
)
def test_bad_schwarz_options(options, words):
    with pytest.raises(ValueError, match=words):
        ddprec.MultiplicativeSchwarz(A, 4, **options)


def test_an_index_out_of_range_never_reaches_a_kernel():
    B = A.copy()
    B.indices[5] = N + 10
    with pytest.raises(ValueError, match="not a valid sparse matrix"):
        ddprec.preconditioner(B)


@every_method
@pytest.mark.parametrize(
    ("new", "words"),
    [
        (changed(17, 300, -1.0), "Row 17 .* same pattern. Build a new"),
        (A[:-1][:, :-1], "same pattern"),
        (changed(3, 3, np.nan), "nan"),
        (sp.csr_array((np.where(A.indices == 100, 0, A.data), A.indices, A.indptr)), "singular"),
    ],
)
def test_after_a_failed_update_the_old_preconditioner_works(method, new, words):
    M, v = method(A, 6), np.linspace(0, 1, N)
    before, report = M @ v, repr(M)
    with pytest.raises(ValueError, match=words):
        M.update(new)
    np.testing.assert_array_equal(M @ v, before)
    assert repr(M) == report


@every_method
def test_update_takes_values_in_stored_zeros(method):
    first = A.copy()
    first.data[(first.data < 0) & (first.data > -1)] = 0
    M = method(first, 6)
    M.update(A)
    np.testing.assert_array_equal(M @ np.ones(N), method(A, 6) @ np.ones(N))


def test_a_singular_matrix_without_its_null_space_is_refused():
    with pytest.raises(ValueError, match=r"singular.*nullspace="):
        ddprec.preconditioner(ddprec.gallery.no_flux((70, 70)), nullspace=None)


@every_method
def test_a_grid_with_its_axes_swapped(method):
    with pytest.raises(ValueError, match=r"does not lie on the grid of shape \(60, 40\).*C order"):
        method(ddprec.gallery.poisson((40, 60)), grid=(60, 40))
