import numpy as np
import pytest

from ddprec.transmission import Condition, convergence_factor, symbol

FLOW = {"nu": 0.3, "a": 0.7, "b": -1.1, "c": 0.4}


def test_the_symbol_gives_solutions_of_the_equation():
    nu, a, b, c = FLOW.values()
    k = np.linspace(-5, 5, 11)
    for sign in (1, -1):
        rate = (a + sign * symbol(k, **FLOW)) / (2 * nu)
        assert np.allclose(-nu * (rate**2 - k**2) + a * rate + 1j * b * k + c, 0)
        assert np.all(sign * rate.real > 0)


def test_the_factor_is_that_of_a_sweep_done_by_hand():
    nu, a, b, c = FLOW.values()
    p, q, s, t = condition = Condition(1.0, 2.5, -0.2, 0.05)
    k, overlap = 3.0, 0.1
    decay, growth = sorted(np.roots([-nu, a, nu * k**2 + 1j * b * k + c]), key=np.real)
    along = 1j * s * k + t * k**2

    def left(rate):  # the left operator on exp(rate x), at x = overlap
        return (rate + (p - a + along) / (2 * nu)) * np.exp(rate * overlap)

    def right(rate):  # the right operator, at x = 0
        return rate - (q + a + along) / (2 * nu)

    sweep = left(decay) / left(growth) * right(growth) / right(decay)
    assert convergence_factor(k, condition, overlap=overlap, **FLOW) == pytest.approx(abs(sweep))


def test_an_infinite_parameter_is_classical_schwarz():
    k = np.array([0.0, 1.0, 4.0])
    assert np.allclose(convergence_factor(k, np.inf, overlap=0.25), np.exp(-0.5 * k))


def test_a_neumann_condition_damps_nothing():
    assert np.array_equal(convergence_factor([0.0, 2.0], 0.0), [1, 1])


@pytest.mark.parametrize(
    ("wrong", "error", "message"),
    [
        ({"nu": 0}, ValueError, "nu must be finite and positive, not 0"),
        ({"c": [1, -2]}, ValueError, "c must be finite and not negative, not -2"),
        ({"a": np.nan}, ValueError, "a must be finite, not nan"),
        ({"overlap": -1}, ValueError, "overlap must be"),
        ({"b": 1j}, TypeError, "b must be a real number"),
    ],
)
def test_a_bad_parameter_is_named(wrong, error, message):
    with pytest.raises(error, match=message):
        convergence_factor(1.0, 1.0, **wrong)
