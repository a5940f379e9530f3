"""Depths at cell centres, from a relief file."""

from os import PathLike

import numpy as np

from ddprec.basics.arrays import Array

from . import checks

Span = tuple[float, float]


def sample(
    path: str | PathLike[str],
    variable: str | None,
    lon: Span | None,
    lat: Span | None,
    resolution: float | None,
) -> tuple[Array, Array, Array]:
    """Return ``depth[y, x]``, and the longitudes and latitudes at which it stands."""
    from ddprec.io import read_field

    height, y, x = read_field(path, variable)
    if y is None or x is None or min(height.shape) < 2:
        raise ValueError(f"{path} has no longitudes and latitudes. Give a netCDF file with both.")
    x, y = np.unwrap(x.astype(float), period=360), y.astype(float)
    if resolution is not None:
        resolution = float(checks.positive("resolution", resolution))
    for name, span in ("lon", lon), ("lat", lat):
        if span is not None and np.shape(span) != (2,):
            raise ValueError(
                f"{name} must be the two edges of the region in degrees, as (-10, 30)."
            )
    if lon is not None and lon[1] < lon[0]:  # across the date line, or Greenwich
        lon = lon[0], lon[1] + 360
    lons, lats = _centres("lon", lon, x, resolution), _centres("lat", lat, y, resolution)

    columns, step = np.arange(len(x)), x[1] - x[0]
    if 0 < x[0] + 360 - x[-1] < 1.5 * step:  # the file goes round the globe: close the seam
        x, columns = np.append(x, x[0] + 360), np.append(columns, 0)
    west = x[0] if x[-1] >= x[0] + 360 else x[0] - step / 2
    i, east = _locate("lon", (lons - west) % 360 + west, x)
    j, north = _locate("lat", lats, y)
    rows = _blend(height[j], height[j + 1], north[:, None])
    # Rounded, so that a plateau exactly at the depth that divides sea from land is all land.
    return -_blend(rows[:, columns[i]], rows[:, columns[i + 1]], east).round(6), lons, lats


def _centres(name: str, span: Span | None, known: Array, resolution: float | None) -> Array:
    step = (known[-1] - known[0]) / (len(known) - 1)
    if span is None:
        low, high = known[0] - step / 2, known[-1] + step / 2
        span = (max(low, -90), min(high, 90)) if name == "lat" else (low, min(high, low + 360))
    low, high = checks.finite(name, span, (2,))
    count = round((high - low) / (resolution or step))
    if count < 2:
        raise ValueError(
            f"{name} from {low} to {high} holds fewer than two cells. "
            "Give the lower edge first, and a wider span or a finer resolution."
        )
    return np.asarray(low + (np.arange(count) + 0.5) * (high - low) / count)


def _locate(name: str, points: Array, known: Array) -> tuple[Array, Array]:
    """The known point before each point, and how far it lies towards the next."""
    low, high = 1.5 * known[[0, -1]] - 0.5 * known[[1, -2]]
    if points.min() < low or points.max() > high:
        raise ValueError(f"{name} leaves the file, which covers {low:g} to {high:g}. Narrow it.")
    position = np.interp(points, known, np.arange(len(known)))
    before = np.minimum(position.astype(int), len(known) - 2)
    return before, position - before


def _blend(first: Array, second: Array, share: Array) -> Array:
    """Interpolate linearly. A missing value with next to no weight does not spread."""
    mixed = (1 - share) * first + share * second
    nearest = np.where(share < 0.5, first, second)
    return np.where(np.isnan(mixed) & (abs(share - 0.5) > 0.499), nearest, mixed)
