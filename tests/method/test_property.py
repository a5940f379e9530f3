"""No wrong answer: troubled matrices get their solution, a warning or a named error."""

import warnings

import numpy as np
import pytest

import ddprec
from tests.support import troubles
from tests.support.methods import METHODS

SHAPES = ((36, 40), (10, 11, 12))


def check(system, x):
    """By each row's residual; and by the known solution where it is unique and well conditioned."""
    assert system.residual(x) < 1e-6
    if not system.singular and not system.indefinite:
        np.testing.assert_allclose(x, system.x, rtol=system.sensitivity * 1e-5)


@pytest.mark.parametrize("seed", range(100))
def test_the_default_solves_what_is_solvable(seed, capfd):
    system = troubles.make(*troubles.draw(seed, SHAPES))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = ddprec.solve(system.A, system.b, rtol=1e-10)
    assert result.converged
    check(system, result.x)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_every_method_solves_or_says_why_not(method, capfd):
    solved, seeds = 0, range(100, 130)
    for seed in seeds:
        system = troubles.make(*troubles.draw(seed, SHAPES))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            try:
                M = METHODS[method](system.A, 4 + seed % 5)
                x = ddprec.solve(system.A, system.b, M, rtol=1e-10, maxiter=200).x
            except ddprec.ConvergenceWarning:
                continue
            except ValueError as error:
                assert "singular" in str(error)
                assert "row" in str(error).lower()
                continue
        check(system, x)
        solved += 1
    assert solved >= 0.7 * len(seeds)
    assert capfd.readouterr().out == ""
