import pytest
from example_runner import run_example

THEORY = {
    0: {"taylor0": 1, "robin": 1 / 2, "two_sided": 1 / 4, "oo2": 1 / 3},
    2: {"dirichlet": 1, "taylor0": 1 / 2, "robin": 1 / 3, "two_sided": 1 / 5},
}


def test_the_iterations_grow_as_theory_says(tmp_path):
    iterations, exponents = run_example("dubois", tmp_path)
    for layers, theory in THEORY.items():
        for name, exponent in theory.items():
            assert exponents[layers, name] == pytest.approx(exponent, abs=0.15)
        finest = [iterations[layers, name][-1] for name in ("oo2", "two_sided", "robin", "taylor0")]
        assert finest == sorted(finest)
