"""Parabolic sweeps for ``a u_x - νΔu = f``: their orders in ν, and Stommel's gyre.

The two examples are those of Lohéac, Nataf and Schatzman, *Parabolic approximations of the
convection-diffusion equation*. Their solutions are ``amplitude(x) cos πy`` on the unit square.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse

import ddprec
from ddprec import gallery

METHODS = ["single", "double", "optimized_formula", "optimized"]
VISCOSITIES = 2.0 ** -np.arange(6, 10)
STEPS, ROWS = 50_000, 3  # the errors are those of the continuous sweeps once a dx << ν
X = np.linspace(0, 1, STEPS + 1)
EXAMPLES = {  # the velocity, and the amplitude as a function of ν
    1: ((3 - np.cos(50 * (X - 1))) / 2, lambda nu: (X - 1) ** 2),
    2: (1 + X * (1 - X), lambda nu: (X - 1) ** 2 + nu * np.pi**2 * (X - 1) - 1),
}
BASIN, PECLET = (96, 96), [4, 1, 1 / 4, 1 / 16, 1 / 64]


def operator(a, nu):
    """Central differences; u is given at x = 0, and ``a u_x - ν u_yy`` at x = 1."""
    west, east = nu * STEPS**2 + a * STEPS / 2, nu * STEPS**2 - a * STEPS / 2
    west[[0, -1]], east[[0, -1]] = (0, a[-1] * STEPS), 0
    along = sparse.diags_array([-west[1:], west + east + (X == 0), -east[:-1]], offsets=[-1, 0, 1])
    # No flux through the walls, and scaled so that cos πy has its exact eigenvalue.
    across = gallery.no_flux((1, ROWS)) * np.pi**2 / (2 - 2 * np.cos(np.pi / ROWS))
    inside = sparse.diags_array(1.0 * (X > 0))
    return sparse.csr_array(sparse.kron(np.eye(ROWS), along) + nu * sparse.kron(across, inside))


def errors(a, amplitude, nu):
    """For each method, the root of the integral of ``(a/2) e_x²`` for the error's amplitude e."""
    A, mode = operator(a, nu), np.cos(np.pi * (np.arange(ROWS) + 0.5) / ROWS)
    f = A @ np.outer(mode, amplitude).ravel()
    for method in METHODS:
        u = ddprec.ParabolicSweep(A, grid=(ROWS, STEPS + 1), method=method) @ f
        e = mode @ u.reshape(ROWS, -1) / (mode @ mode) - amplitude
        yield np.sqrt(np.mean((a[1:] + a[:-1]) / 4 * (np.diff(e) * STEPS) ** 2))


def orders_in_nu(number, axes):
    a, amplitude = EXAMPLES[number]
    table = np.array([list(errors(a, amplitude(nu), nu)) for nu in VISCOSITIES])
    orders = np.log2(table[-2] / table[-1])
    print(f"\nexample {number}" + "".join(f"{method:>19}" for method in METHODS))
    for nu, row in zip(VISCOSITIES, table, strict=True):
        print(f"ν = 2^{np.log2(nu):<3.0f}" + "".join(f"{error:19.3e}" for error in row))
    print("order    " + "".join(f"{order:19.2f}" for order in orders))
    for method, column, order in zip(METHODS, table.T, orders, strict=True):
        axes.loglog(VISCOSITIES, column, "o-", label=f"{method}: order {order:.1f}")
    axes.set_xscale("log", base=2)
    axes.set(title=f"example {number}", xlabel="ν", ylabel="error", ylim=(1e-9, 1e-1))
    axes.legend(loc="lower right", fontsize="small")
    return {"errors": table, "orders": orders}


def stommel(field, counts):
    """``βψ_x + rΔψ = curl`` with ψ = 0 on the coast. In grid units only βh/r is left."""
    ny, nx = BASIN
    b = np.repeat(np.sin(np.pi * np.arange(1, ny + 1) / (ny + 1)), nx)
    figures = {"alone": [], "ParabolicSweep": [], "RestrictedSchwarz": []}
    print(f"\nStommel's gyre, {ny} x {nx}: error of one sweep, and GMRES iterations")
    print(f"{'βh/r':>8}" + "".join(f"{name:>19}" for name in figures))
    for peclet in PECLET:
        A = gallery.advection_diffusion(BASIN, u=-peclet)
        sweep = ddprec.ParabolicSweep(A, grid=BASIN)
        for M in sweep, ddprec.RestrictedSchwarz(A, 9, grid=BASIN):
            result = ddprec.solve(A, b, M, method="gmres")
            figures[type(M).__name__].append(result.iterations)
        figures["alone"].append(abs(sweep @ b - result.x).max() / result.x.max())
        print(f"{peclet:8.3f}" + "".join(f"{column[-1]:19.2g}" for column in figures.values()))
        if peclet == 1 / 4:
            psi, swept = (x.reshape(BASIN) / result.x.max() for x in (result.x, sweep @ b))

    levels = np.linspace(0, 1, 9)
    field.figure.colorbar(field.contourf(psi, levels, cmap="Blues"), label="ψ / max ψ")
    field.contour(swept, levels[1:-1], colors="black", linewidths=0.7)
    field.set(title="Stommel's gyre, βh/r = 1/4; lines: one sweep", xlabel="x / h", ylabel="y / h")
    for name in "ParabolicSweep", "RestrictedSchwarz":
        counts.plot(PECLET, figures[name], "o-", label=name)
    counts.set_xscale("log", base=2)
    counts.set(title="as preconditioners", xlabel="βh/r", ylabel="GMRES iterations", ylim=0)
    counts.legend()
    return figures


def main():
    figure, (top, bottom) = plt.subplots(2, 2, figsize=(10, 8), layout="constrained")
    figures = {n: orders_in_nu(n, axes) for n, axes in zip(EXAMPLES, top, strict=True)}
    figures["stommel"] = stommel(*bottom)
    figure.savefig("parabolic_sweeps.png", dpi=100)
    plt.close(figure)
    return figures


if __name__ == "__main__":
    main()
