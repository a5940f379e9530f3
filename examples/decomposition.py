"""The rotational and the divergent part of a current in the western Mediterranean.

The data stand in for a model's output: u and v at the cells' centres, with NaN on land. They are
the sum of a field of eddies and of a slow flow towards the Gulf of Lion, where water sinks in
winter. That flow is 6% of the current, and `decompose` finds it under the eddies.

Writes decomposition.png. Needs the demo extra and xarray: pip install ".[demo]" xarray
"""

import numpy as np
import xarray as xr
from global_land_mask import globe
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from ddprec import plot, qg


def western_mediterranean(step=1 / 16):
    lon, lat = np.arange(-1, 16, step), np.arange(35.5, 44.7, step)
    seas = qg.Grid.spherical(globe.is_ocean(lat[:, None], lon), lon, lat)
    return seas.with_mask(seas.basins == 1)


def midway(field, axis):
    return (np.delete(field, 0, axis) + np.delete(field, -1, axis)) / 2


def current(grid):
    """u and v, and the ψ and χ from which they are made, on a C-grid as in a model."""
    x, y = np.meshgrid(grid.x, grid.y)
    offshore = midway(midway(1.0 * grid.mask, 0), 1) == 1
    corners = qg.Grid.spherical(offshore, midway(grid.x, 0), midway(grid.y, 0))
    eddies = gaussian_filter(np.random.default_rng(3).standard_normal(corners.shape), 7)
    psi = qg.Poisson(corners, rd=60e3)(2e-4 * eddies, halo=True)
    sinking = -1e-6 * np.exp(-((x - 5) ** 2 + (y - 42) ** 2) / 0.5)
    chi = np.where(grid.mask, qg.Poisson(grid, boundary="no_flux")(sinking), np.nan)

    dy = grid.radius * np.radians(grid.y[1] - grid.y[0])
    dx = dy * np.cos(np.radians(y))
    rise = [np.nan_to_num(np.diff(chi, axis=a, prepend=np.nan, append=np.nan)) for a in (0, 1)]
    u = midway(rise[1], 1) / dx - midway(np.diff(psi, axis=0), 1) / dy
    v = midway(rise[0], 0) / dy + midway(np.diff(psi, axis=1), 0) / dx
    fields = u, v, midway(midway(psi, 0), 1), chi
    return [xr.DataArray(a, {"lat": grid.y, "lon": grid.x}).where(grid.mask) for a in fields]


def draw(grid, parts):
    figure = Figure((9, 3.1), layout="compressed")
    left, right = figure.subplots(1, 2, sharey=True)
    plot.streamfunction(parts.psi / 1e3, grid, label="ψ (1000 m²/s)", ax=left)
    plot.streamfunction(parts.chi / 1e3, grid, label="χ (1000 m²/s)", ax=right)
    u, v = (a.coarsen(lat=10, lon=10, boundary="trim").reduce(np.mean) for a in parts.divergent)
    right.quiver(u.lon, u.lat, u, v, width=0.003)
    left.set_title("Streamfunction")
    right.set_title("Velocity potential and divergent flow")
    figure.savefig("decomposition.png", dpi=100)


def main():
    u, v, psi, chi = current(western_mediterranean())
    parts = qg.decompose(u, v)

    errors = {
        "psi": float((parts.psi - psi).std() / psi.std()),
        "chi": float((parts.chi - chi).std() / chi.std()),
    }
    share = np.hypot(*parts.divergent).mean() / np.hypot(u, v).mean()
    print(f"The divergent flow is {share:.0%} of the current.")
    print("Errors: ψ {psi:.1%}, χ {chi:.1%}".format(**errors))
    draw(qg.Grid.from_data(u), parts)
    return errors


if __name__ == "__main__":
    main()
