import numpy as np
import pytest
from scipy import sparse

from ddprec import gallery
from ddprec.coupling import DIRICHLET, NEUMANN, MatrixModel

A = gallery.advection_diffusion((4, 3), u=0.7, v=-0.4)
B, WEIGHTS = np.cos(np.arange(12)), np.linspace(1, 2, 12)
LEFT, RIGHT = [2, 0, 1], [9, 11]
DATA = [np.array([1.0, -2.0, 0.5]), np.array([3.0, 1.0])]


@pytest.mark.parametrize("lam", [DIRICHLET, NEUMANN, 2.5, np.arange(9.0).reshape(3, 3)])
def test_the_state_satisfies_the_equation_and_the_conditions(lam):
    model = MatrixModel(A, B, left=LEFT, right=RIGHT, weights=WEIGHTS)
    u, traces, fluxes = model.solver([lam, 0.5])(DATA)
    flux = np.zeros(12)
    flux[LEFT + RIGHT] = np.concatenate(fluxes)
    np.testing.assert_allclose(A @ u, B + WEIGHTS * flux, atol=1e-12)
    np.testing.assert_array_equal(np.concatenate(traces), u[LEFT + RIGHT])
    imposed = traces[0] if lam is DIRICHLET else fluxes[0] + np.dot(lam, traces[0])
    np.testing.assert_allclose(imposed, DATA[0])
    np.testing.assert_allclose(fluxes[1] + 0.5 * traces[1], DATA[1])


def test_a_boundary_value_on_a_face_takes_no_flux():
    fixed = A.tolil()
    fixed[0] = 4.0 * (np.arange(12) == 0)
    u, _, (flux,) = MatrixModel(fixed, B, left=LEFT).solver([1.0])(DATA[:1])
    assert (u[0], flux[1]) == (B[0] / 4, 0)


def test_the_users_solver_is_set_up_once():
    inverses = []

    def factor(matrix):
        inverses.append(np.linalg.inv(matrix.toarray()))
        return inverses[-1].dot

    solve = MatrixModel(A, B, left=LEFT, factor=factor).solver([NEUMANN])
    for _ in range(2):
        np.testing.assert_allclose(A @ solve([np.zeros(3)]).solution, B)
    assert len(inverses) == 1


def test_inputs_are_copied():
    matrix, b, face = sparse.csc_matrix(-A), -B, np.isin(np.arange(12), LEFT)
    solve = MatrixModel(matrix, b, left=face).solver([NEUMANN])
    assert (matrix != -A).nnz == 0
    matrix.data[:], b[:], face[:] = 0, 0, False
    np.testing.assert_allclose(A @ solve([np.zeros(3)]).solution, B)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"left": None}, "no face"),
        ({"left": [0.5]}, "as integers"),
        ({"left": [12]}, "A has 12 rows"),
        ({"right": [-12]}, "Unknown 0 is listed twice"),
        ({"weights": [1, 1, 1]}, "each of the 12 unknowns"),
        ({"weights": 0}, "positive"),
        ({"b": B[1:]}, r"b has shape \(11,\)"),
        ({"b": np.where(np.arange(12) == 4, np.nan, B)}, r"b\[4\] is nan"),
        ({"A": A[:5]}, "square"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        MatrixModel(**{"A": A, "b": B, "left": LEFT} | arguments)
