import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.sparse.linalg import aslinearoperator

from ddprec import ConvergenceWarning
from ddprec.coupling import (
    DIRICHLET,
    NEUMANN,
    Coupling,
    MatrixModel,
    State,
    dirichlet_neumann,
    robin,
)
from tests.support.strips import chain, error, skewed


class Rod:
    """A black box of one point whose flux is an increasing function of its value."""

    weights = (np.ones(1),)

    def __init__(self, flux):
        self.flux, self.calls, self.buffer = flux, 0, np.zeros(1)

    def solver(self, conditions):
        (lam,) = conditions

        def solve(data):
            self.calls += 1
            g = data[0][0]
            data[0][:] = np.nan  # like a careless code, spoil the input and reuse the output
            u = g if lam == DIRICHLET else brentq(lambda u: self.flux(u) + lam * u - g, -1e9, 1e9)
            self.buffer[:] = u
            return State(self.buffer, [self.buffer], [self.flux(self.buffer)])

        return solve


def test_nonlinear_black_boxes_are_solved_once_an_iteration():
    rods = [Rod(lambda u: u**3 - 2), Rod(lambda u: u - 8)]
    result = Coupling(rods, [(2.0, 9.0)]).solve(rtol=1e-10)
    np.testing.assert_allclose(result.solutions, 2.0)
    assert [rod.calls for rod in rods] == [result.iterations] * 2


def test_two_parallel_iterations_do_the_work_of_one_alternating():
    rods = [Rod(lambda u: u - 1), Rod(lambda u: 2 * u - 5)]
    rate = (4 - 1) / (4 + 1) * (4 - 2) / (4 + 2)
    alternating = Coupling(rods, [(4, 4)]).solve().residuals
    parallel = Coupling(rods, [(4, 4)], order="parallel").solve().residuals
    assert alternating[2] / alternating[1] == pytest.approx(rate)
    assert parallel[3] / parallel[1] == pytest.approx(rate)


def test_divergence_is_reported_and_krylov_overcomes_it():
    models, expected = chain([0, 3, 12], nu=[5.0, 1.0])
    coupling = Coupling(models, [(DIRICHLET, NEUMANN)])
    with pytest.warns(ConvergenceWarning, match="did not converge.*krylov=True"):
        assert not coupling.solve().converged
    assert error(coupling.solve(krylov=True), expected) < 1e-7


@pytest.mark.parametrize("krylov", [False, True])
def test_maxiter(krylov):
    with pytest.warns(ConvergenceWarning, match="coupling did not converge") as caught:
        result = robin(chain([0, 5, 16])[0]).solve(maxiter=3, krylov=krylov)
    assert (result.converged, result.iterations) == (False, 3)
    assert [warning.filename for warning in caught] == [__file__]


def test_krylov_does_not_claim_success_on_a_nonlinear_model():
    coupling = Coupling([Rod(lambda u: u**3 - 2), Rod(lambda u: u - 8)], [(2.0, 9.0)])
    with pytest.warns(ConvergenceWarning, match="need linear models"):
        assert not coupling.solve(krylov=True, maxiter=5).converged


def test_an_overshooting_first_sweep_does_not_loosen_the_tolerance():
    # A Neumann condition at the inflow amplifies errors by exp(a L), here 10^7 in each model.
    models, expected = chain([0, 12, 24, 36, 48], a=64.0)
    result = dirichlet_neumann(models).solve(krylov=True)
    assert result.residuals[0] > 1e4
    assert error(result, expected) < 1e-7


@pytest.mark.parametrize("order", ["alternating", "parallel"])
@pytest.mark.parametrize("lam", [1e-13, 1e13])
def test_a_lambda_in_the_wrong_units_does_not_pass_for_convergence(order, lam):
    with pytest.warns(ConvergenceWarning):
        assert not robin(chain([0, 3, 8])[0], lam, order=order).solve(maxiter=20).converged


def test_a_warm_start_towards_the_zero_solution():
    coupling = robin(chain([0, 3, 8], lambda x, y: 0 * x * y)[0])
    assert abs(coupling.solve(x0=np.ones(7)).data).max() < 1e-20


def test_nan_from_a_model_stops_the_iteration():
    coupling = Coupling([Rod(lambda u: u), Rod(lambda u: u * np.nan)], [(1.0, DIRICHLET)])
    with pytest.warns(ConvergenceWarning, match="NaN"):
        assert coupling.solve().iterations == 1


@pytest.mark.parametrize("order", ["alternating", "parallel"])
@pytest.mark.parametrize("krylov", [False, True])
def test_a_new_right_hand_side_from_the_last_data(order, krylov):
    models, _ = chain([0, 5, 16])
    later, expected = chain([0, 5, 16], lambda x, y: skewed(x, y) + 1e-4)
    coupling = robin(models, order=order)
    first = coupling.solve(krylov=krylov)
    for model, new in zip(models, later, strict=True):
        model.b = new.b
    second = coupling.solve(x0=first.data, krylov=krylov)
    assert second.iterations < first.iterations
    assert error(second, expected) < 1e-7


def test_transfers_may_be_linear_operators():
    models, expected = chain([0, 3, 8])
    same = aslinearoperator(np.eye(7))
    assert error(robin(models, transfers=[(same, same)]).solve(), expected) < 1e-7


def test_repr_reports_the_choices():
    assert repr(dirichlet_neumann(chain([0, 4, 8])[0])).splitlines() == [
        "Coupling of 2 models, alternating, θ = 0.5",
        "  interface 0: Dirichlet | Neumann",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"conditions": [1.0, 1.0]}, "one pair for each of the 1 interface"),
        ({"conditions": [None]}, "one pair for each of the 1 interface"),
        ({"conditions": [(1.0, np.eye(3))]}, r"conditions\[0\]\[1\].*\(7, 7\)"),
        ({"conditions": [("robin", 1.0)]}, r"conditions\[0\]\[0\]"),
        ({"conditions": [(DIRICHLET, DIRICHLET)]}, "only traces or only fluxes"),
        ({"conditions": [(NEUMANN, NEUMANN)]}, "only traces or only fluxes"),
        ({"transfers": [(np.eye(7), np.eye(6))]}, r"transfers\[0\]\[1\] has shape \(6, 6\)"),
        ({"order": "random"}, "'alternating'.*'parallel'"),
        ({"theta": 0}, "positive"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        Coupling(chain([0, 3, 8])[0], **{"conditions": [(1.0, 1.0)]} | arguments)


def test_models_that_do_not_form_a_chain():
    (left, middle, _), (_, finer) = chain([0, 3, 5, 8])[0], chain([0, 3, 9])[0]
    with pytest.raises(ValueError, match="two or more"):
        robin([left])
    with pytest.raises(ValueError, match=r"models\[1\] has 2 face"):
        robin([left, middle])
    with pytest.raises(ValueError, match=r"7 points.*has 8. Give transfers"):
        robin([left, finer])
    with pytest.raises(TypeError, match=r"models\[1\] is a ndarray"):
        robin([left, np.eye(3)])
    with pytest.raises(ValueError, match=r"models\[0\] returned fluxes of shapes \[\(2,\)\]"):
        Coupling([Rod(lambda u: [1, 2]), Rod(lambda u: u)], [(DIRICHLET, 1.0)]).solve()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda pair: Coupling(pair, [(1.0, -1.0)]), "add up to zero"),
        (lambda pair: robin(*pair), r"Give a list, as \[west, east\]"),
        (lambda pair: dirichlet_neumann(*pair), "Give a list"),
        (lambda pair: robin(pair, "auto"), "None to have it chosen"),
        (lambda pair: dirichlet_neumann(pair, "auto"), "None to have it chosen"),
        (lambda pair: robin(pair).solve(rtol=None), "rtol is None"),
    ],
)
def test_a_likely_slip_is_named(call, message):
    west = MatrixModel([[2.0, -1.0], [-1.0, 1.0]], [1.0, 0.0], right=[1])
    east = MatrixModel([[1.0, -1.0], [-1.0, 3.0]], [0.0, 5.0], left=[0])
    with pytest.raises((TypeError, ValueError), match=message):
        call([west, east])
