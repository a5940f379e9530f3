import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from tests.support.example_runner import run_example

pytest.importorskip("skfem")
pytest.importorskip("global_land_mask")


def test_both_solves_on_a_real_coast_agree_with_superlu(tmp_path):
    figures = run_example("coastal_mesh", tmp_path)
    expected = spsolve(figures["A"].tocsc(), figures["b"])
    assert len(expected) > 10_000
    for x in figures["exact"], figures["schwarz"].x:
        assert np.linalg.norm(x - expected) < 1e-6 * np.linalg.norm(expected)
    assert figures["schwarz"].iterations <= 25
