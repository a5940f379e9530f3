"""Nesting that steps in time, with a finer grid and a finer step in the nest.

A puff of dye obeys ``c_t + U c_x = νΔc``. It starts too narrow for the coarse grid, and spreads as
it drifts out of the nest. With one-way nesting the coarse grid carries on with its own poor
version of the puff. With two-way nesting it takes over what the nest computed.

Both models take explicit steps, and the nest would be unstable at the coarse step.
"""

import matplotlib.pyplot as plt
import numpy as np

from ddprec import coupling

SPEED, NU, START, WIDTH = 1.0, 0.004, (0.3, 0.5), 0.01
CELLS, RATIO = 50, 4  # across the unit width, and of the nest in each coarse cell
DT, SUBSTEPS, STEPS = 0.008, 8, 100
COARSE = np.linspace(0, 1, CELLS + 1), np.linspace(0, 1.6, 8 * CELLS // 5 + 1)  # y and x
FINE = np.linspace(0.3, 0.7, 20 * RATIO + 1), np.linspace(0.16, 0.84, 34 * RATIO + 1)
EDGE = np.pad(np.zeros([len(axis) - 2 for axis in FINE], bool), 1, constant_values=True)


def exact(grid, t):
    (y, x), variance = grid, WIDTH**2 + 2 * NU * t
    squared = (x - START[0] - SPEED * t) ** 2 + (y[:, None] - START[1]) ** 2
    return WIDTH**2 / variance * np.exp(-squared / (2 * variance))


def tendency(c, h):
    """``νΔc - U c_x`` by centred differences, and zero on the edge of the grid."""
    west, east, south, north = c[1:-1, :-2], c[1:-1, 2:], c[:-2, 1:-1], c[2:, 1:-1]
    laplacian = (west + east + south + north - 4 * c[1:-1, 1:-1]) / h**2
    return np.pad(NU * laplacian - SPEED * (east - west) / (2 * h), 1)


def coarse(c, t, dt):
    """One step of the midpoint rule."""
    h = 1 / CELLS
    return c + dt * tendency(c + dt / 2 * tendency(c, h), h)


def fine(c, t, dt, boundary):
    """The same in the nest, whose edge takes the coarse model's values."""
    h = 1 / (CELLS * RATIO)
    middle = c + dt / 2 * tendency(c, h)
    middle[EDGE] = boundary(t + dt / 2)
    c = c + dt * tendency(middle, h)
    c[EDGE] = boundary(t + dt)
    return c


def main():
    """Draw nesting_in_time.png. Return the relative error of the coarse field after each step."""
    down = coupling.interpolation(COARSE, FINE)[EDGE.ravel()]
    up = coupling.interpolation(FINE, COARSE)
    steps = {
        "one-way": coupling.nest_in_time(coarse, fine, down, substeps=SUBSTEPS),
        "two-way": coupling.nest_in_time(coarse, fine, down, up, substeps=SUBSTEPS),
    }
    figure, (*maps, history) = plt.subplots(1, 3, figsize=(13, 3.2), layout="constrained")
    times, errors = DT * np.arange(1, STEPS + 1), {}
    for (name, step), axes in zip(steps.items(), maps, strict=True):
        C, c, errors[name] = exact(COARSE, 0), exact(FINE, 0), []
        for t in times:
            C, c = step(C, c, t - DT, DT)
            truth = exact(COARSE, t)
            errors[name].append(abs(C - truth).max() / truth.max())
        print(f"{name}: the final error is {errors[name][-1]:.1%} of the peak")
        history.semilogy(times, errors[name], label=name)
        error = (C - truth) / truth.max()
        shades = axes.pcolormesh(*COARSE[::-1], error, cmap="RdBu_r", vmin=-0.15, vmax=0.15)
        axes.contour(*COARSE[::-1], truth / truth.max(), [0.1, 0.5], colors="k", linewidths=0.6)
        axes.plot(FINE[1][[0, -1, -1, 0, 0]], FINE[0][[0, 0, -1, -1, 0]], "g", *START, "g+")
        axes.set(title=f"{name}: error, and the exact puff", xlabel="x", ylabel="y", aspect="equal")
    figure.colorbar(shades, ax=maps, label="error / exact peak")
    history.set(title="Largest error on the coarse grid", xlabel="t")
    history.legend()
    figure.savefig("nesting_in_time.png", dpi=80)
    plt.close(figure)
    return errors


if __name__ == "__main__":
    main()
