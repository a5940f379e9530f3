import pytest

from tests.support.example_runner import run_example


def test_the_radius_is_recovered(tmp_path):
    pytest.importorskip("jax")
    pytest.importorskip("global_land_mask")
    before, after = run_example("deformation_radius", tmp_path)
    assert after < 0.03 < 0.2 < before
