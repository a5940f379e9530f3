"""A wind-driven double gyre in three layers, on the coastline of the North Atlantic.

    ∂q/∂t + J(ψ, q + βy) = wind curl (top layer) - r Δψ (bottom layer) + ν Δ²ψ,    q = Δψ - f0² C ψ

The coasts are free-slip. Each layer keeps its mass, and the circulation round each island follows
Kelvin's theorem: it changes by the same equation, integrated over the island.

Writes double_gyre.png. Needs the demo extra: pip install ".[demo]"
"""

import argparse

import numpy as np
from global_land_mask import globe
from matplotlib.figure import Figure

from ddprec import plot, qg

THICKNESS = np.array([400.0, 1100.0, 2600.0])  # m
REDUCED_GRAVITY = [0.025, 0.0125]  # m/s²
F0, BETA = 9.375e-5, 1.75e-11  # at 40°N
STRESS = 0.12 / 1025  # the wind's, over the density: m²/s²
DRAG = 1 / (60 * 86400)  # 1/s
WEST, EAST, SOUTH, NORTH = -98, -2, 16, 60
DEGREE = 111.2e3  # m
YEAR = 365 * 86400


def north_atlantic(dx):
    """The grid of a β-plane, and the longitudes and latitudes of its cells."""
    lon = np.arange(WEST, EAST, dx / (DEGREE * np.cos(np.radians(40))))
    lat = np.arange(SOUTH, NORTH, dx / DEGREE)
    every_sea = qg.Grid(globe.is_ocean(lat[:, None], lon[None, :]), dx)
    return qg.Grid(every_sea.basins == 1, dx), lon, lat


def laplacian(f, dx):
    """Of a field with its halo."""
    around = f[:, 1:-1, 2:] + f[:, 1:-1, :-2] + f[:, 2:, 1:-1] + f[:, :-2, 1:-1]
    return (around - 4 * f[:, 1:-1, 1:-1]) / dx**2


def jacobian(a, b, dx):
    """Arakawa's ``a_x b_y - a_y b_x``, which conserves energy and enstrophy."""
    ax, bx = (f[:, :, 2:] - f[:, :, :-2] for f in (a, b))
    ay, by = (f[:, 2:] - f[:, :-2] for f in (a, b))
    along = a[:, 1:-1] * by - b[:, 1:-1] * ay
    across = b[:, :, 1:-1] * ax - a[:, :, 1:-1] * bx
    plain = ax[:, 1:-1] * by[:, :, 1:-1] - ay[:, :, 1:-1] * bx[:, 1:-1]
    divergence = along[:, :, 2:] - along[:, :, :-2] + across[:, 2:] - across[:, :-2]
    return (plain + divergence) / (12 * dx**2)


def spin_up(grid, dx, years):
    """Step from rest by third-order Adams-Bashforth, and return ψ."""
    invert = qg.Inversion(grid, THICKNESS, REDUCED_GRAVITY, F0, boundary="conserving")
    viscosity = BETA * (0.8 * dx) ** 3  # a Munk layer that the grid just resolves
    dt = min(0.15 * dx, 4 * 3600)
    length = grid.shape[0] * dx
    wind = -2 * np.pi * STRESS / length * np.sin(2 * np.pi * grid.y[:, None] / length)
    planetary = BETA * dx * np.arange(grid.shape[0] + 2)[:, None]
    on_island = np.nonzero(grid.islands)
    island = grid.islands[on_island][:, None] == np.arange(1, grid.n_islands + 1)

    def streamfunction(q):
        # On an island, q stands for the sheet of vorticity along its coast.
        return invert(q, circulation=dx**2 * q[:, *on_island] @ island, halo=True)

    def tendency(q):
        psi = streamfunction(q)
        vorticity, zeta = laplacian(psi, dx), np.zeros_like(psi)
        np.copyto(zeta[:, 1:-1, 1:-1], vorticity, where=grid.mask)  # free slip
        potential = zeta - np.tensordot(invert.stretching, psi, 1) + planetary
        change = viscosity * laplacian(zeta, dx) - jacobian(psi, potential, dx)
        change[0] += wind / THICKNESS[0]
        change[-1] -= DRAG * vorticity[-1]
        return change

    q = np.zeros((len(THICKNESS), *grid.shape))
    old = older = tendency(q)
    for _ in range(round(years * YEAR / dt)):
        new = tendency(q)
        q += dt / 12 * (23 * new - 16 * old + 5 * older)
        old, older = new, old
    return streamfunction(q)[:, 1:-1, 1:-1]


def draw(grid, lon, lat, psi, title):
    axes = Figure((8, 4.4), layout="compressed").add_subplot(title=title)
    mainland = psi[0][~grid.mask & (grid.islands == 0)][0]
    transport = THICKNESS[0] * (psi[0] - mainland) / 1e6
    chart = qg.Grid.spherical(grid.mask, lon, lat)
    plot.streamfunction(transport, chart, levels=24, label="top layer's transport (Sv)", ax=axes)
    axes.figure.savefig("double_gyre.png", dpi=110)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--km", type=float, default=50, help="the side of a cell (default: 50)")
    parser.add_argument("--years", type=float, default=2, help="from rest (default: 2)")
    given = parser.parse_args(arguments)
    grid, lon, lat = north_atlantic(1e3 * given.km)
    print(grid)
    psi = spin_up(grid, 1e3 * given.km, given.years)
    transport = np.tensordot(THICKNESS, psi, 1) / 1e6
    print(f"southern gyre {transport.max():.0f} Sv, northern gyre {-transport.min():.0f} Sv")
    title = f"Three layers after {given.years:g} years of wind, {given.km:g} km cells"
    draw(grid, lon, lat, psi, title)
    return grid, transport, psi


if __name__ == "__main__":
    main()
