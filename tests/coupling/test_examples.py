import numpy as np
import pytest
from example_runner import run_example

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


def test_coupling_1d_2d(tmp_path):
    figures = run_example("coupling_1d_2d", tmp_path)
    for name, lam, interface in ("channel", 0.072819, 16), ("funnel", 0.676637, 1.5):
        case = figures[name]
        assert (case["lambda"], case["chosen"]) == pytest.approx((lam, lam), abs=1e-6)
        assert case["iterations"].pop(1) == 2
        assert case["second"] < 1e-6
        assert all(2 < count < 50 for count in case["iterations"].values())
        position, aspect = (list(case[key].values()) for key in ("position", "aspect"))
        assert case["position"][interface] < 1e-3
        assert position[-1] > 50 * case["position"][interface]
        assert position == sorted(position)
        assert min(np.diff(np.log2(aspect))) > 0.9
