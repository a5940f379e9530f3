import sys
import tracemalloc
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from ddprec.cli.coastline import sea

pytestmark = pytest.mark.skipif(
    not (find_spec("global_land_mask") and find_spec("matplotlib")), reason="needs the demo extra"
)


def test_the_coastline_is_in_its_place_and_read_in_little_memory():
    tracemalloc.start()
    try:
        mask = sea(np.array([-45.0, -18.5, 2.5, 341.5]), np.array([60.0, 65.0, 72.0]))
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    # Land: Greenland's ice sheet at 45°W, north of its cape, and Iceland under both its longitudes.
    assert mask[1:].tolist() == [[False, False, True, False], [False, True, True, True]]
    assert mask[0, 1:].all()


def test_both_modes_converge_and_are_drawn(ddprec):
    status, out, err = ddprec("demo --lon -60 10 --lat 50 70 --resolution 0.5")
    assert (status, err) == (0, "")
    rows = [line.split() for line in out.splitlines() if " yes " in line]
    assert len(rows) == 6 and all(float(row[3]) <= 1e-8 for row in rows)
    # sqrt(g' H1 H2 / (H1 + H2)) / f0 = 41.3 km
    assert "barotropic" in out and "baroclinic mode, -Laplacian + 1/(41 km)^2" in out
    assert Path("ddprec-demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lat 60 50", "SOUTH NORTH"),
        ("--lon nan 0", "WEST EAST"),
        ("--resolution 0", "Give one from"),
        ("--lon -45 -40 --lat 74 78", "no sea"),
    ],
)
def test_bad_regions(ddprec, options, message):
    status, _, err = ddprec(f"demo {options}")
    assert status == 2 and message in err


@pytest.mark.parametrize("module", ["global_land_mask", "matplotlib.figure"])
def test_whatever_is_missing_the_demo_extra_is_named(ddprec, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, err = ddprec("demo")
    assert status == 2 and "[demo]" in err
