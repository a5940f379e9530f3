"""One-way and two-way nesting, against the solution on a grid that is fine everywhere.

The stream function of an eddy that the coarse grid cannot resolve, ``-Δψ = f``. One-way nesting
hands the coarse grid's error to the fine grid; two-way nesting corrects it, inside and outside.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.linalg import spsolve

from ddprec import coupling, gallery

CELLS, RATIO = 24, 4
COARSE = np.linspace(0, 1, CELLS + 1)[1:-1]
FINE = np.linspace(0, 1, RATIO * CELLS + 1)[1:-1]
WINDOW = slice(5 * RATIO - 1, 15 * RATIO)  # from one coarse line to another


def problem(x):
    """``-Δ`` and the forcing on the grid x by x."""
    eddy = np.exp(-((x - 0.43) ** 2 + (x[:, None] - 0.4) ** 2) / 0.02**2) / 0.02**2
    return gallery.poisson((len(x), len(x))) / (x[1] - x[0]) ** 2, (1 + eddy).ravel()


def main():
    x = FINE[WINDOW]
    ring = np.pad(np.zeros((len(x) - 2,) * 2, dtype=bool), 1, constant_values=True)
    face = np.flatnonzero(ring)
    fine = coupling.MatrixModel(*problem(x), left=face)
    down = coupling.interpolation((COARSE, COARSE), (x, x))[face]
    up = coupling.interpolation((x, x), (COARSE, COARSE))
    results = {
        "one-way": coupling.nest(*problem(COARSE), fine, down),
        "two-way": coupling.nest(*problem(COARSE), fine, down, up),
    }

    all_fine = spsolve(*problem(FINE)).reshape(len(FINE), -1)
    expected = all_fine[RATIO - 1 :: RATIO, RATIO - 1 :: RATIO], all_fine[WINDOW, WINDOW]
    figure, (field, *maps) = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")
    figure.colorbar(field.contourf(FINE, FINE, all_fine, 12), label="ψ")
    field.set_title("fine everywhere")
    figures = {}
    print(f"{'nesting':9}{'iterations':>11}{'coarse error':>14}{'fine error':>12}")
    for (name, result), axes in zip(results.items(), maps, strict=True):
        errors = [
            abs(u.reshape(e.shape) - e) / all_fine.max()
            for u, e in zip(result.solutions, expected, strict=True)
        ]
        figures[name] = outer, inner = [error.max() for error in errors]
        print(f"{name:9}{result.iterations:11}{outer:14.1e}{inner:12.1e}")
        for grid, error in zip((COARSE, x), errors, strict=True):
            shades = axes.pcolormesh(grid, grid, error, norm="log", vmin=1e-5, vmax=1e-1)
        axes.set_title(f"{name}: error {inner:.1e} in the nest")
    figure.colorbar(shades, label="error / max ψ")
    for axes in (field, *maps):
        axes.plot(x[[0, -1, -1, 0, 0]], x[[0, 0, -1, -1, 0]], color="red", linewidth=1)
        axes.set(xlabel="x", ylabel="y", aspect="equal")
    figure.savefig("nesting.png", dpi=110)
    plt.close(figure)
    return figures


if __name__ == "__main__":
    main()
