import numpy as np
import pytest

from ddprec import transmission
from ddprec.coupling import MatrixModel, absorbing, dirichlet_neumann, interpolation, robin
from tests.support.strips import chain, error

METHODS = pytest.mark.parametrize("method", [dirichlet_neumann, robin, absorbing])
ORDERS = pytest.mark.parametrize("order", ["alternating", "parallel"])
KRYLOV = pytest.mark.parametrize("krylov", [False, True])


@METHODS
@ORDERS
@KRYLOV
@pytest.mark.parametrize("cuts", [[0, 5, 16], [0, 4, 7, 12, 16]])
def test_reaches_the_single_domain_solution(method, order, krylov, cuts):
    models, expected = chain(cuts)
    result = method(models, order=order).solve(krylov=krylov)
    assert result.converged
    assert error(result, expected) < 1e-7


@METHODS
@KRYLOV
@pytest.mark.parametrize(
    "problem",
    [
        {"a": 12.0},
        {"a": -12.0},
        {"nu": [1e-3, 1.0, 1e3]},
        {"c": 40j},
        {"f": lambda x, y: x + 1j * y},
        {"f": lambda x, y: 1e15 * (x + y)},
    ],
    ids=["downstream", "upstream", "jumps", "complex matrix", "complex forcing", "large"],
)
def test_other_physics(method, krylov, problem):
    models, expected = chain([0, 5, 10, 16], **problem)
    assert error(method(models).solve(krylov=krylov), expected) < 1e-6


@METHODS
@ORDERS
@KRYLOV
@pytest.mark.parametrize("scale", [1e-13, -1.0, 1e13])
def test_the_units_of_the_equation_change_nothing(method, order, krylov, scale):
    plain, scaled = (
        method(chain([0, 3, 12], scale=s)[0], order=order).solve(krylov=krylov) for s in (1, scale)
    )
    assert scaled.iterations == plain.iterations
    assert error(scaled, plain.solutions) < 1e-9


@METHODS
@ORDERS
@KRYLOV
def test_a_solution_that_vanishes_on_the_interface(method, order, krylov):
    models, expected = chain([0, 6, 12], lambda x, y: np.sin(2 * np.pi * x) * y)
    assert error(method(models, order=order).solve(krylov=krylov), expected) < 1e-7


@METHODS
def test_no_forcing_gives_zero_at_once(method):
    result = method(chain([0, 3, 8], lambda x, y: 0 * x * y)[0]).solve()
    assert result.iterations == 1
    assert not np.concatenate(result.solutions).any()


def test_mirror_images_are_exact_after_one_relaxation_by_a_half():
    coupling = dirichlet_neumann(chain([0, 8, 16])[0])
    assert coupling.theta == pytest.approx(0.5, abs=1e-10)
    assert coupling.solve(rtol=1e-11).iterations == 2


def test_theta_is_the_optimum_for_a_jump_in_viscosity():
    # S1 = 9 S2, so the error is multiplied by 1 - 10 θ.
    models, _ = chain([0, 8, 16], nu=[9.0, 1.0])
    assert dirichlet_neumann(models).theta == pytest.approx(0.1)
    residuals = dirichlet_neumann(models, theta=0.06).solve().residuals
    np.testing.assert_allclose(residuals[1:8] / residuals[:7], 0.4)


def test_robin_damps_a_sine_at_the_rate_of_its_symbol():
    models, _ = chain([0, 32, 64], lambda x, y: x * np.sin(np.pi * y))
    residuals = robin(models, lam=10.0).solve().residuals
    s = np.pi / np.tanh(np.pi / 2)
    assert residuals[3] / residuals[2] == pytest.approx(((10 - s) / (10 + s)) ** 2, rel=1e-3)


def test_the_chosen_lambda_is_near_the_fourier_optimum_and_beats_others():
    noise = np.random.default_rng(0).standard_normal  # so that the error has every frequency
    models, _ = chain([0, 24, 48], lambda x, y: noise((x * y).shape))
    lam = robin(models).conditions[0][0]
    assert lam == pytest.approx(transmission.robin(h=1 / 48, k_min=np.pi).p / 2, rel=0.1)
    small, chosen, large = (robin(models, f * lam).solve().iterations for f in (0.5, 1, 2))
    assert chosen < min(small, large)


def test_one_lambda_for_each_interface():
    assert robin(chain([0, 3, 6, 9])[0], [2, 7]).conditions == [(2, 2), (7, 7)]


@ORDERS
@pytest.mark.parametrize("cuts", [[0, 5, 16], [0, 5, 9, 16], [0, 3, 7, 9, 12, 16]])
def test_absorbing_conditions_take_as_many_iterations_as_there_are_models(order, cuts):
    models, expected = chain(cuts, a=5.0)
    result = absorbing(models, order=order).solve(rtol=1e-12)
    assert result.iterations == len(models)
    assert error(result, expected) < 1e-12


@METHODS
def test_transfers_join_grids_that_do_not_match(method):
    def f(x, y):
        return np.exp(x) * np.sin(np.pi * y)

    def mismatch(cells):
        (left, _), (fine, _) = chain([0, 3 * cells, 6 * cells], f)
        (_, right), _ = chain([0, 2 * cells, 4 * cells], f)
        y1, y2 = (np.linspace(0, 1, k * cells + 1) for k in (6, 4))
        transfers = [(interpolation(y1, y2)[1:-1, 1:-1], interpolation(y2, y1)[1:-1, 1:-1])]
        u = method([left, right], transfers=transfers).solve().solutions[0]
        return abs(u - fine).max() / fine.max()

    # Interpolating a flux point by point aliases its rough part: only first order is sure.
    assert mismatch(8) < mismatch(4) / 2 < 0.005


def test_a_floating_last_model_is_named_and_robin_still_couples_it():
    anchored = MatrixModel([[2, -1], [-1, 1]], [0, 0], right=[1])
    floating = MatrixModel([[1, -1], [-1, 1]], [0, 1], left=[0])
    with pytest.raises(ValueError, match=r"(?s)singular.*models\[1\]"):
        dirichlet_neumann([anchored, floating])
    for method in robin, absorbing:
        assert error(method([anchored, floating]).solve(), [[1, 2], [2, 3]]) < 1e-12


@pytest.mark.parametrize("lam", [0.0, -1.0, np.inf, np.nan, [1.0, 2.0]])
def test_bad_lambda(lam):
    with pytest.raises(ValueError, match="Give a positive number"):
        robin(chain([0, 3, 8])[0], lam)
