import numpy as np
import pytest

from tests.support.example_runner import run_example


def test_the_sinking_is_found_under_the_eddies(tmp_path):
    pytest.importorskip("global_land_mask")
    pytest.importorskip("xarray")
    errors = run_example("decomposition", tmp_path)
    assert errors["psi"] < 0.03
    assert errors["chi"] < 0.1


def test_a_warm_eddy_turns_clockwise_and_rises_in_two_quadrants(tmp_path):
    psi, w = run_example("eddy_interior", tmp_path)
    assert (np.diff(psi[:, 48, 48]) < 0).all()
    assert psi[-1, 48, 48] > 0
    assert w[8, 55, 55] > 0
    np.testing.assert_allclose(w[:, ::-1], -w, atol=1e-3 * w.max())
