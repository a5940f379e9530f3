"""Dirichlet-Neumann, Lions' Robin method and exact absorbing conditions.

``-Δu + 4u = f`` on the unit square is cut into strips. Each strip is meshed and assembled alone,
and every method must reach the solution of the uncut problem.
"""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import skfem
from scipy.sparse.linalg import spsolve
from skfem.models import laplace, mass

from ddprec import coupling

CELLS = 40
GRID = np.linspace(0, 1, CELLS + 1)
CUTS = {"two strips": [0, 10, 40], "four strips": [0, 12, 20, 31, 40]}
METHODS = {
    "Dirichlet-Neumann": (coupling.dirichlet_neumann, False),
    "Dirichlet-Neumann + GMRES": (coupling.dirichlet_neumann, True),
    "Robin": (coupling.robin, False),
    "Robin + GMRES": (coupling.robin, True),
    "absorbing": (coupling.absorbing, False),
}


@skfem.LinearForm
def forcing(v, w):
    x, y = w.x
    return 100 * np.exp(-30 * ((x - 0.4) ** 2 + (y - 0.65) ** 2)) * v


def assemble(x):
    """The system on a strip, in [x, y] order, with u = 0 on the edges of the square."""
    mesh = skfem.MeshTri.init_tensor(x, GRID)
    basis = skfem.Basis(mesh, skfem.ElementTriP1())
    A = laplace.assemble(basis) + 4 * mass.assemble(basis)
    edge = np.flatnonzero(np.isin(mesh.p, (0, 1)).any(axis=0))
    return skfem.enforce(A, forcing.assemble(basis), D=edge)


def strip(first, last):
    A, b = assemble(GRID[first : last + 1])
    nodes = np.arange(len(b)).reshape(-1, CELLS + 1)
    left, right = nodes[0] if first > 0 else None, nodes[-1] if last < CELLS else None
    return coupling.MatrixModel(A, b, left=left, right=right, weights=1 / CELLS)


def main():
    whole = spsolve(*assemble(GRID)).reshape(CELLS + 1, CELLS + 1)
    figure, (field, *histories) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    figures = {}
    for (layout, cuts), axes in zip(CUTS.items(), histories, strict=True):
        models = [strip(*ends) for ends in pairwise(cuts)]
        expected = np.concatenate([whole[i : j + 1].ravel() for i, j in pairwise(cuts)])
        print(f"\n{layout}\n{coupling.dirichlet_neumann(models)}\n{coupling.robin(models)}")
        print(f"{'method':28}{'iterations':>10}{'error':>10}")
        for name, (method, krylov) in METHODS.items():
            result = method(models).solve(rtol=1e-10, krylov=krylov)
            error = abs(np.concatenate(result.solutions) - expected).max() / whole.max()
            figures[layout, name] = result.iterations, error
            print(f"{name:28}{result.iterations:10}{error:10.1e}")
            axes.semilogy(np.arange(result.iterations) + 1, result.residuals, ".-", label=name)
        axes.set(title=layout, xlabel="iteration", ylabel="mismatch", ylim=(1e-16, 10))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower right", ncols=5)

    levels = np.linspace(0, whole.max(), 13)
    for (i, j), u in zip(pairwise(cuts), result.solutions, strict=True):
        shades = field.contourf(GRID[i : j + 1], GRID, u.reshape(-1, CELLS + 1).T, levels)
    field.vlines(GRID[cuts[1:-1]], 0, 1, "white")
    field.set(title="four coupled models", xlabel="x", ylabel="y", aspect="equal")
    figure.colorbar(shades, label="u", format="%.1f")
    figure.savefig("nonoverlapping.png", dpi=110)
    plt.close(figure)
    return figures


if __name__ == "__main__":
    main()
