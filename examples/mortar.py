"""Mortar coupling of two halves of the unit square whose meshes do not match.

With linear elements the L² error stays of second order, and a linear field is exact.
"""

import matplotlib.pyplot as plt
import numpy as np
import skfem
from skfem.models import laplace

from ddprec import coupling

REFINEMENTS = [1, 2, 4, 8, 16]


def wave(x, y):
    return np.sin(4 * x) * np.cos(3 * y)


def plane(x, y):
    return 1 + 2 * x - 3 * y


def half(x, y, exact, eigenvalue):
    """The basis, the model of ``-Δu = eigenvalue * exact``, and the heights of its interface."""
    mesh = skfem.MeshTri.init_tensor(x, y)
    basis = skfem.Basis(mesh, skfem.ElementTriP1(), intorder=4)
    b = skfem.LinearForm(lambda v, w: eigenvalue * exact(*w.x) * v).assemble(basis)
    edge = np.flatnonzero(np.isin(mesh.p, (0, 1)).any(axis=0))
    A, b = skfem.enforce(laplace.assemble(basis), b, x=exact(*mesh.p), D=edge)
    face = np.flatnonzero(mesh.p[0] == 0.5)
    side = "right" if x[0] == 0 else "left"
    return basis, coupling.MatrixModel(A, b, **{side: face}), mesh.p[1, face]


def solve(k, exact, eigenvalue):
    """The left half has 7k equal elements along the interface, the right half 5k graded ones."""
    graded = np.linspace(0, 1, 5 * k + 1)
    graded *= (3 + graded) / 4
    bases, models, heights = zip(
        half(np.linspace(0, 0.5, 4 * k + 1), np.linspace(0, 1, 7 * k + 1), exact, eigenvalue),
        half(np.linspace(0.5, 1, 3 * k + 1), graded, exact, eigenvalue),
        strict=True,
    )
    result = coupling.mortar(models, coupling.mortar_matrices(*heights), rtol=1e-12)
    squared = skfem.Functional(lambda w: (w.u - exact(*w.x)) ** 2)
    pairs = list(zip(bases, result.solutions, strict=True))
    error = sum(squared.assemble(basis, u=basis.interpolate(u)) for basis, u in pairs) ** 0.5
    return pairs, error, result.iterations


def main():
    fields, errors, iterations = zip(*(solve(k, wave, 25) for k in REFINEMENTS), strict=True)
    h = 1 / (7 * np.array(REFINEMENTS))
    orders = np.diff(np.log(errors)) / np.diff(np.log(h))
    print(f"{'h':>8}{'L² error':>11}{'order':>7}{'CG iterations':>15}")
    for i, order in enumerate(["", *(f"{order:.2f}" for order in orders)]):
        print(f"{h[i]:8.4f}{errors[i]:11.2e}{order:>7}{iterations[i]:15}")
    linear_error = solve(2, plane, 0)[1]
    print(f"L² error of a linear field: {linear_error:.1e}")

    figure, (field, decay) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for basis, u in fields[1]:
        triangles = (*basis.mesh.p, basis.mesh.t.T)
        shades = field.tricontourf(*triangles, u, np.linspace(-1.1, 1.1, 12), cmap="RdBu_r")
        field.triplot(*triangles, color="black", linewidth=0.3)
    field.set(title="two meshes, one solution", xlabel="x", ylabel="y", aspect="equal")
    figure.colorbar(shades, label="u")
    decay.loglog(h, errors, "o-", label=f"mortar, order {orders[-1]:.2f}")
    decay.loglog(h, 0.5 * errors[0] * (h / h[0]) ** 2, "k:", label="h²")
    decay.set(title="convergence", xlabel="h", ylabel="L² error")
    decay.legend()
    figure.savefig("mortar.png", dpi=110)
    plt.close(figure)
    return {"orders": orders, "iterations": iterations, "linear_error": linear_error}


if __name__ == "__main__":
    main()
