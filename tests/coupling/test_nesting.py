import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from ddprec import gallery
from ddprec.coupling import MatrixModel, interpolation, nest

COARSE = np.arange(1.0, 12), np.arange(1.0, 15)
FINE = np.linspace(3, 8, 16), np.linspace(4, 10, 19)
FACE = np.flatnonzero(np.pad(np.zeros((14, 17)), 1, constant_values=1))


def problem(y, x):
    f = np.exp(-((y[:, None] - 5.4) ** 2) - 4 * (x - 6.5) ** 2)
    return gallery.poisson(f.shape) / (x[1] - x[0]) ** 2, f.ravel()


def arguments():
    fine = MatrixModel(*problem(*FINE), left=FACE)
    return *problem(*COARSE), fine, interpolation(COARSE, FINE)[FACE], interpolation(FINE, COARSE)


def fine_equations_hold(u, boundary):
    A, f = problem(*FINE)
    return np.allclose(np.delete(A @ u - f, FACE), 0) and np.allclose(u[FACE], boundary, atol=1e-8)


def test_one_way_leaves_the_coarse_solution_alone():
    A, b, fine, down, _ = arguments()
    result = nest(A, b, fine, down)
    U, u = result.solutions
    assert (result.converged, result.iterations) == (True, 1)
    np.testing.assert_allclose(U, spsolve(A, b))
    assert fine_equations_hold(u, down @ U)


@pytest.mark.parametrize("krylov", [False, True])
def test_two_way_is_the_fine_solution_inside_and_the_coarse_equation_outside(krylov):
    A, b, fine, down, up = arguments()
    U, u = nest(A, b, fine, down, up, krylov=krylov).solutions
    assert fine_equations_hold(u, down @ U)
    np.testing.assert_allclose(U.reshape(11, 14)[2:8, 3:10], u.reshape(16, 19)[::3, ::3], rtol=1e-7)
    residual = (b - A @ U).reshape(11, 14)
    residual[3:7, 4:9] = 0
    np.testing.assert_allclose(residual, 0, atol=1e-12)


def test_transfers_that_do_not_fit():
    A, b, fine, down, up = arguments()
    for transfers, message in [
        ((interpolation(COARSE, FINE), up), "Keep only the rows"),
        ((down, up.T), "154 coarse unknowns"),
        ((down, up[:, 1:]), "304 unknowns"),
        ((down, 0 * up), "no coarse unknown"),
    ]:
        with pytest.raises(ValueError, match=message):
            nest(A, b, fine, *transfers)


def test_interpolation_is_exact_for_a_bilinear_field_and_empty_outside():
    def field(y, x):
        return np.outer(1 + 2 * y, 3 - x).ravel()

    source, target = (
        (np.array([2, 0, 0.5]), np.array([0, 0.3, 1])),
        (np.array([0.1, 2]), FINE[0] / 7),
    )
    inside = np.tile(target[1] <= 1 + 1e-12, 2)
    np.testing.assert_allclose(
        interpolation(source, target) @ field(*source), field(*target) * inside
    )
