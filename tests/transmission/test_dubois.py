from itertools import islice

import numpy as np
import pytest

from tests.support.example_runner import load_example, run_example

THEORY = {
    0: {"taylor0": 1, "robin": 1 / 2, "two_sided": 1 / 4, "oo2": 1 / 3},
    2: {"dirichlet": 1, "taylor0": 1 / 2, "robin": 1 / 3, "two_sided": 1 / 5},
}


def test_the_discrete_factor_has_the_exponents_of_theory_and_predicts_the_iterations(tmp_path):
    iterations, exponents = run_example("dubois", tmp_path)
    predicted = load_example("dubois")["predicted"]
    for layers, theory in THEORY.items():
        for name, exponent in theory.items():
            assert exponents[layers, name] == pytest.approx(exponent, abs=0.004)
            # The prediction is for the mean flow, and the real one is slower in places.
            assert 0.9 < iterations[layers, name][-1] / predicted(name, np.pi / 193, layers) < 1.3
        finest = [iterations[layers, name][-1] for name in ("oo2", "two_sided", "robin", "taylor0")]
        assert (np.divide(finest[1:], finest[:-1]) > 1.05).all()


@pytest.mark.parametrize(("name", "layers"), [("robin", 0), ("two_sided", 0), ("dirichlet", 2)])
def test_the_discrete_factor_is_that_of_the_iteration_in_a_uniform_flow(name, layers):
    script = load_example("dubois")
    problem = script["Problem"](48, lambda x, y: (1 + 0 * y, 0 * y))
    problem.guess = problem.solution + np.repeat(np.sin(problem.y), 48)
    iterates = script["with_overlap" if layers else "without_overlap"](problem, name)
    _, second, _, fourth = (abs(u - problem.solution).max() for u in islice(iterates, 4))
    k, factor = script["discrete_factor"](name, problem.h, layers)
    assert k[0] == 1 and fourth / second == pytest.approx(factor[0], rel=1e-4)
