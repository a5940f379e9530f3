"""Recover a varying deformation radius from a streamfunction, on the coast of the North Atlantic.

    Δψ - ψ/rd² = q,    ψ = 0 on the coast

Given eddies q and a noisy ψ, gradient descent adjusts log rd on a coarse lattice of knots until the
solution matches. The radius enters through the diagonal of the matrix, and each gradient costs one
more solve with the factors of the forward one.

Writes deformation_radius.png. Needs the extras: pip install ".[demo,jax]"
"""

import jax
import jax.numpy as jnp
import numpy as np
from global_land_mask import globe
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

import ddprec
from ddprec import gallery, qg

KM = 40  # the side of a cell
KNOTS = 12, 20
NOISE = 0.05  # of ψ, relative to its root mean square
WEST, EAST, SOUTH, NORTH = -98, -2, 16, 60


def north_atlantic():
    lon = np.arange(WEST, EAST, KM / (111.2 * np.cos(np.radians(40))))
    lat = np.arange(SOUTH, NORTH, KM / 111.2)
    return qg.Grid(globe.is_ocean(lat[:, None], lon[None, :]), 1.0).basins == 1, lon, lat


def true_radius(lon, lat):
    """In km. It falls towards the pole, and is larger in the west of the subtropical gyre."""
    gyre = np.exp(-(((lon[None, :] + 60) / 14) ** 2) - ((lat[:, None] - 33) / 6) ** 2)
    return 22 / np.sin(np.radians(lat[:, None])) * (1 + 0.6 * gyre)


def inversion(sea):
    """``ψ(q, rd)`` on the wet cells, with lengths in cells."""
    solver = ddprec.Solver(gallery.poisson(sea))
    solve, laplacian = ddprec.jax.wrap(solver), solver.A.tocoo()
    diagonal = np.flatnonzero(laplacian.row == laplacian.col)
    return lambda q, rd: solve(-q, jnp.asarray(laplacian.data).at[diagonal].add((KM / rd) ** 2))


def descend(misfit, start, steps):
    """Adam (Kingma and Ba, 2015), with a step that shrinks to zero."""
    x, mean, square, history = start, 0.0, 0.0, []
    with_gradient = jax.jit(jax.value_and_grad(misfit))
    for step in range(1, steps + 1):
        value, gradient = with_gradient(x)
        mean, square = 0.8 * mean + 0.2 * gradient, 0.99 * square + 0.01 * gradient**2
        direction = mean / (1 - 0.8**step) / (jnp.sqrt(square / (1 - 0.99**step)) + 1e-5)
        x = x - 0.08 * (1 - step / steps) * direction
        history.append(float(value))
    return x, history


def draw(sea, psi, true, found):
    figure = Figure((12, 3.3), layout="compressed")
    radius = {"cmap": "viridis", "vmin": true.min(), "vmax": true.max()}
    signed = {"cmap": "RdBu_r", "vmin": -3 * psi.std(), "vmax": 3 * psi.std()}
    panels = [
        ("observed ψ", psi, signed),
        ("true radius", true, radius),
        ("recovered", found, radius),
    ]
    for axes, (title, values, colours) in zip(figure.subplots(1, 3), panels, strict=True):
        field = np.full(sea.shape, np.nan)
        field[sea] = values
        box = WEST, EAST, SOUTH, NORTH
        image = axes.imshow(field, origin="lower", extent=box, aspect=1.3, **colours)
        axes.set(title=title, facecolor="0.8", xlabel="longitude (°E)")
    figure.axes[0].set_ylabel("latitude (°N)")
    figure.colorbar(image, label="deformation radius (km)")
    figure.savefig("deformation_radius.png", dpi=100)


def main(steps=80):
    sea, lon, lat = north_atlantic()
    rng, invert = np.random.default_rng(0), inversion(sea)
    q, true = gaussian_filter(rng.standard_normal(sea.shape), 2)[sea], true_radius(lon, lat)[sea]
    observed = np.asarray(invert(q, true))
    observed = observed + NOISE * observed.std() * rng.standard_normal(len(q))

    def radius(knots):
        return jnp.exp(jax.image.resize(knots, sea.shape, "cubic"))[sea]

    def misfit(knots):
        return jnp.mean((invert(q, radius(knots)) - observed) ** 2) / observed.var()

    start = jnp.full(KNOTS, np.log(45.0), jnp.float32)
    knots, history = descend(misfit, start, steps)
    found = np.asarray(radius(knots))
    before, after = (
        float(np.sqrt(np.mean((rd / true - 1) ** 2))) for rd in (np.asarray(radius(start)), found)
    )
    print(f"misfit {history[0]:.4f} -> {history[-1]:.4f}; the noise alone gives {NOISE**2:.4f}")
    print(f"error of the radius {before:.1%} -> {after:.1%}")
    draw(sea, observed, true, found)
    return before, after


if __name__ == "__main__":
    main()
