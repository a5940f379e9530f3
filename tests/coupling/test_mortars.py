import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ddprec.coupling import MatrixModel, mortar, mortar_matrices
from tests.support.strips import chain, error, skewed, strip


def halves(rows, nu=(1.0, 1.0), a=0.0):
    """Two sides with a reaction term: systems, models and mortar matrices."""
    meshes = [np.linspace(0, 1, m + 1) for m in rows]
    systems, models = [], []
    for side, (y, viscosity) in enumerate(zip(meshes, nu, strict=True)):
        x, m = np.linspace(0, 0.5, len(y) // 2 + 1) + side / 2, len(y) - 2
        A, areas = strip(x, y[1:-1], viscosity, a, c=viscosity)
        b = areas * skewed(x[:, None], y[1:-1]).ravel()
        face = np.arange(m) if side else np.arange(len(b) - m, len(b))
        systems.append((A, b, face))
        models.append(MatrixModel(A, b, left=face, weights=y[1]))
    return systems, models, [B[:, 1:-1] for B in mortar_matrices(*meshes)]


def test_the_matrices_integrate_exactly_whatever_the_order_of_the_nodes():
    x1, x2 = np.array([0.3, 0, 1, 0.45, 0.1, 0.8]), np.array([1, 0.7, 0.3, 0.25, 0])
    s = (np.arange(20_000) + 0.5) / 20_000
    multipliers = [np.interp(s, np.sort(x1)[1:-1], e) for e in np.eye(4)]
    for x, B in zip((x1, x2), mortar_matrices(x1, x2), strict=True):
        hats = [np.interp(s, np.sort(x), e[np.argsort(x)]) for e in np.eye(len(x))]
        np.testing.assert_allclose(B.toarray(), np.inner(multipliers, hats) / len(s), atol=1e-8)


@pytest.mark.parametrize(("a", "method"), [(0.0, "cg"), (2.0, "gmres")])
def test_solves_the_saddle_point_system(a, method):
    ((A1, f1, face1), (A2, f2, face2)), models, matrices = halves((11, 7), a=a)
    B1 = matrices[0] @ sparse.eye_array(len(f1), format="csr")[face1]
    B2 = matrices[1] @ sparse.eye_array(len(f2), format="csr")[face2]
    saddle = sparse.block_array([[A1, None, B1.T], [None, A2, -B2.T], [B1, -B2, None]])
    expected = spsolve(sparse.csc_matrix(saddle), np.concatenate([f1, f2, np.zeros(10)]))
    result = mortar(models, matrices, rtol=1e-11, method=method)
    np.testing.assert_allclose(
        np.concatenate([*result.solutions, result.data]), expected, atol=1e-9
    )
    assert mortar(models, matrices, x0=result.data).iterations == 1


@pytest.mark.parametrize("scale", [1e-13, 1.0, 1e13])
def test_matching_meshes_give_the_single_domain_solution(scale):
    models, expected = chain([0, 5, 12], scale=scale)
    y = np.linspace(0, 1, 13)
    assert error(mortar(models, [B[:, 1:-1] for B in mortar_matrices(y, y)]), expected) < 1e-7


@pytest.mark.parametrize("nu", [(1.0, 1.0), (1e-4, 1.0), (1.0, 1e-4)])
@pytest.mark.parametrize("rows", [(12, 9), (96, 70), (96, 13), (13, 96)])
def test_the_preconditioner_bounds_the_iterations(nu, rows):
    assert mortar(*halves(rows, nu)[1:]).iterations <= 10


@pytest.mark.parametrize(
    ("x1", "x2", "message"),
    [
        ([0, 1], [0, 0.5, 1], "finer mesh first"),
        ([0, 0.5, 1], [0, 0.9], "same two ends"),
        ([0, 0.5, 0.5, 1], [0, 1], "x1 .* twice"),
        ([0, 0.5, 1], [[0, 0], [0, 1]], "x2 has shape"),
    ],
)
def test_bad_meshes(x1, x2, message):
    with pytest.raises(ValueError, match=message):
        mortar_matrices(x1, x2)


def test_matrices_that_do_not_fit_the_faces():
    _, models, matrices = halves((6, 4))
    with pytest.raises(ValueError, match=r"models\[0\] has shape \(5, 3\), not \(5, 5\)"):
        mortar(models, matrices[::-1])
