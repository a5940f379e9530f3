"""Real coastlines, from the data of the ``global-land-mask`` package (NOAA's GLOBE, 1 km)."""

import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.basics.options import missing_extra


def sea(lon: Array, lat: Array) -> Array:
    """``mask[y, x]``, True at sea, at these longitudes and latitudes in degrees.

    Importing the package would unpack the whole globe, which takes 933 MB. Its archive is read a
    row at a time instead, from the North Pole to the last row that is needed.
    """
    package = find_spec("global_land_mask")
    if package is None or package.origin is None:
        raise missing_extra("The demo", "demo")
    path = Path(package.origin).with_name("globe_combined_mask_compressed.npz")
    with zipfile.ZipFile(path) as archive, archive.open("mask.npy") as globe:
        np.lib.format.read_magic(globe)
        (ny, nx), _, _ = np.lib.format.read_array_header_1_0(globe)
        start = globe.tell()
        rows = np.clip((90 - lat) / 180 * ny, 0, ny - 1).astype(int)
        columns = ((lon + 180) / 360 * nx % nx).astype(int)
        found = {}
        for row in np.unique(rows).tolist():
            globe.seek(start + row * nx)
            found[row] = np.frombuffer(globe.read(nx), bool)[columns]
    return np.array([found[row] for row in rows])
