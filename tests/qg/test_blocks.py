import pickle

import numpy as np
import pytest

from ddprec import gallery, qg
from tests.support.layered import DX, LAYERS, assert_close

GRID = qg.Grid(gallery.ragged_coast((12, 15), feature=2), DX)
Q = 1e-5 * np.random.default_rng(0).standard_normal((7, 10, 3, 12, 15))


@pytest.fixture(scope="module")
def invert():
    return qg.Inversion(GRID, *LAYERS, boundary="conserving")


def test_a_series_gives_what_its_samples_give(invert):
    mass = 1e14 * np.random.default_rng(1).standard_normal((10, 3, GRID.n_basins))
    each = [[invert(q, mass=m) for q, m in zip(run, mass, strict=True)] for run in Q]
    assert_close(invert(Q, mass=mass), each)
    assert invert(Q[:0]).shape == (0, *Q.shape[1:])
    with pytest.raises(ValueError, match=r"mass has the leading dimensions \(9,\)"):
        invert(Q, mass=mass[1:])


def test_progress_is_shown_only_on_request(invert, capsys):
    seen = []
    invert(Q, progress=lambda *count: seen.append(count))
    assert len(seen) > 1
    assert seen[-1] == (70, 70)
    assert capsys.readouterr() == ("", "")
    invert(Q, progress=True)
    out, error = capsys.readouterr()
    assert not out
    assert error.endswith("70 of 70 fields\n")


def test_a_lazy_field_takes_a_circulation_for_no_island():
    lazy = pytest.importorskip("dask.array").from_array(Q[0], chunks=4)
    invert = qg.Inversion(GRID.with_mask(np.ones(GRID.shape)), *LAYERS, boundary="conserving")
    assert_close(invert(lazy, circulation=0), invert(Q[0]))


def test_dask_input_stays_lazy(invert):
    dask, xarray = pytest.importorskip("dask"), pytest.importorskip("xarray")
    dims, coords = ("member", "time", "layer", "y", "x"), {"y": GRID.y[::-1], "x": GRID.x}
    q = xarray.DataArray(Q.astype("f4"), coords, dims)
    lazy, ocean = q.chunk(time=4, layer=1, x=8), qg.Stratified(GRID, [50, 90, 200], 1e-5, 1e-4)

    def results(q):
        parts = qg.decompose(q, 2 * q)
        return invert(q), invert(q.data), ocean(0, q[:, :, 0]), parts.psi, parts.divergent.v

    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        found = results(lazy)
    assert found[0].chunks[1] == (4, 4, 2)
    for result, expected in zip(
        dask.compute(*pickle.loads(pickle.dumps(found))), results(q), strict=True
    ):
        assert result.dtype == np.float32
        assert_close(result, expected, 1e-6)
