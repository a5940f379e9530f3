import numpy as np
import pytest

from tests.support.example_runner import run_example

pytest.importorskip("skfem")


def test_nonoverlapping(tmp_path):
    figures = run_example("nonoverlapping", tmp_path)
    assert len(figures) == 10
    assert max(error for _, error in figures.values()) < 1e-9
    assert figures["two strips", "absorbing"][0] == 2
    assert figures["four strips", "absorbing"][0] == 4
    assert figures["four strips", "Robin + GMRES"][0] < figures["four strips", "Robin"][0] / 2


def test_mortar(tmp_path):
    figures = run_example("mortar", tmp_path)
    np.testing.assert_allclose(figures["orders"][1:], 2, atol=0.05)
    assert figures["linear_error"] < 1e-12
    assert max(figures["iterations"]) <= 12


def test_nesting(tmp_path):
    figures = run_example("nesting", tmp_path)
    assert (np.divide(figures["one-way"], figures["two-way"]) > 10).all()


def test_nesting_in_time(tmp_path):
    errors = run_example("nesting_in_time", tmp_path)
    assert errors["two-way"][-1] < min(0.05, errors["one-way"][-1] / 3)
    assert max(errors["two-way"]) < max(errors["one-way"]) / 5


def test_coupling_1d_2d(tmp_path):
    figures = run_example("coupling_1d_2d", tmp_path)
    for name, lam, inside in ("channel", 0.072819, 14), ("funnel", 0.676637, 1.5):
        case = figures[name]
        assert (case["lambda"], case["chosen"]) == pytest.approx((lam, lam), abs=1e-6)
        assert case["iterations"].pop(1) == 2
        assert case["second"] < 1e-6
        assert all(2 < count < 50 for count in case["iterations"].values())
        assert 1e-10 < case["position"][inside] < 3e-8
        assert list(case["position"].values())[-1] > 1e4 * case["position"][inside]
        ratios, errors = np.log(list(case["aspect"].items())).T
        assert 1 < np.polyfit(ratios, errors, 1)[0] < 2
        # The theorem's M must not grow as the interface nears L1, or as the channel thins.
        constants = list(case["position constants"].values())
        assert max(constants) < 1.4 * constants[0]
        assert max(constants := list(case["aspect constants"].values())) == constants[-1]
