import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "double_gyre.py"


def test_the_gyres_are_in_sverdrup_balance_and_keep_their_mass(tmp_path, monkeypatch):
    pytest.importorskip("global_land_mask")
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(str(EXAMPLE))
    grid, transport, psi = example["main"](["--km", "100", "--years", "1"])

    length, middle = grid.shape[0] * 100e3, grid.shape[1] * 6 // 10
    for row in grid.shape[0] // 4, grid.shape[0] * 3 // 4:
        curl = -2 * np.pi * example["STRESS"] / length * np.sin(2 * np.pi * grid.y[row] / length)
        to_coast = np.argmin(np.append(grid.mask[row, middle:], False)) * 100e3
        sverdrup = -curl / example["BETA"] * to_coast / 1e6
        assert transport[row, middle] == pytest.approx(sverdrup, rel=0.2)
    assert np.argmax(transport[grid.shape[0] // 4]) < middle / 2  # western intensification
    assert np.ptp(psi[:, grid.mask].mean(axis=1)) < 1e-10 * abs(psi).max()
    assert (tmp_path / "double_gyre.png").stat().st_size > 10_000
