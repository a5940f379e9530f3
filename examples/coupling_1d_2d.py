"""A 1-D model coupled to a 2-D one, in the two test cases of Tayachi et al.

``-Δu = F`` in a channel of depth H, with no flux on top, ``∂u/∂n + κu = 0`` on the bottom and
``u = 0`` at both ends. Left of L0 it is replaced by ``-u'' + (κ/H) u = mean of F``.

The exchange converges in two iterations at the optimal λ. Its limit differs from the solution that
is 2-D throughout, and the paper's Theorem 1 bounds the difference in the 2-D part:

    |u - u2| in H¹  ≤  M ε sqrt(1 + δ²),    ε = H / L1,    δ = L1 / (L1 - L0),

if the solution is nearly 1-D left of some L1 > L0. The paper gives no value for M or L1. As it
suggests, L1 is read from where the error takes off. M is the least that covers each curve.

After M. Tayachi, A. Rousseau, E. Blayo, N. Goutal and V. Martin; see docs/references.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import matplotlib.pyplot as plt
import numpy as np
import skfem
from scipy.sparse.linalg import spsolve
from skfem.models import laplace, mass, unit_load

from ddprec import coupling

LAYERS = 8


@dataclass(frozen=True)
class Case:
    length: float  # of the channel
    depth: float
    interface: float
    basin: float  # the side of the square that the channel opens into
    dx: float
    forcing: Callable  # of x and z/H
    positions: tuple  # other interfaces to try
    limit: float  # L1
    kappa: float = 0.001

    @property
    def bound(self):
        """The right-hand side of the theorem, without its constant."""
        return self.depth / self.limit * np.hypot(1, self.limit / (self.limit - self.interface))

    def x(self, start, end):
        return self.dx * np.arange(round(start / self.dx), round(end / self.dx) + 1)


def bump(x, height):
    return np.exp(-((x - 19) ** 2)) * np.sin(2 * np.pi * height)


def uniform(x, height):
    return np.ones_like(x * height)


CASES = {
    "channel": Case(20, 0.5, 16, 0, 0.1, bump, (8, 10, 12, 14, 15, 16, 17, 18), 14.5),
    "funnel": Case(2, 0.05, 1.5, 3, 0.025, uniform, (0.5, 1, 1.5, 1.8, 1.9, 1.95, 1.975, 2), 1.85),
}
# The cases in which the paper varies the depth.
DEEPENED = {
    "channel": replace(CASES["channel"], kappa=0.01, interface=14),
    "funnel": CASES["funnel"],
}


def plane(case, start):
    """The mesh and the system of the 2-D model to the right of ``start``."""
    x, z = case.x(start, case.length + case.basin), np.linspace(0, case.depth, LAYERS + 1)
    if case.basin:
        z = np.concatenate([(case.depth - case.basin) * np.linspace(1, 0, 16)[:-1] ** 3, z])
    mesh = skfem.MeshQuad.init_tensor(x, z)
    mesh = mesh.restrict(lambda p: (p[1] > 0) | (p[0] > case.length))
    element = skfem.ElementQuad1()
    basis = skfem.Basis(mesh, element)
    bottom = skfem.FacetBasis(
        mesh, element, facets=mesh.facets_satisfying(lambda p: p[1] <= 0, True)
    )
    A = laplace.assemble(basis) + case.kappa * mass.assemble(bottom)
    F = skfem.LinearForm(lambda v, w: case.forcing(w.x[0], w.x[1] / case.depth) * v)
    ends = np.flatnonzero(np.isin(mesh.p[0], (0, x[-1])))
    return mesh, *skfem.enforce(A, F.assemble(basis), D=ends)


def models(case):
    """The line and the plane, and the mesh of the plane."""
    x = case.x(0, case.interface)
    basis = skfem.Basis(skfem.MeshLine(x), skfem.ElementLineP1())
    A = laplace.assemble(basis) + case.kappa / case.depth * mass.assemble(basis)
    heights = (np.arange(LAYERS) + 0.5) / LAYERS
    mean = skfem.LinearForm(lambda v, w: case.forcing(w.x[0][..., None], heights).mean(-1) * v)
    line = coupling.MatrixModel(
        *skfem.enforce(A, mean.assemble(basis), D=np.array([0])), right=[-1]
    )

    mesh, A, b = plane(case, case.interface)
    section = mesh.facets_satisfying(lambda p: (p[0] == x[-1]) & (p[1] > 0))
    weights = unit_load.assemble(skfem.FacetBasis(mesh, skfem.ElementQuad1(), facets=section))
    face = np.unique(mesh.facets[:, section])
    return line, coupling.MatrixModel(A, b, left=face, weights=weights), mesh


def all_2d(case):
    """The solution of the model that is 2-D throughout, sorted by x and then z."""
    mesh, A, b = plane(case, 0)
    return spsolve(A, b)[np.lexsort(mesh.p[::-1])]


def model_error(case, whole):
    """The relative error in H¹ of the coupled 2-D model, against the solution `whole`."""
    line, sheet, mesh = models(case)
    u = coupling.couple_1d_2d(line, sheet).solve(rtol=1e-11).solutions[1]
    expected = np.empty_like(u)
    expected[np.lexsort(mesh.p[::-1])] = whole[-len(u) :]
    basis = skfem.Basis(mesh, skfem.ElementQuad1())
    gram = laplace.assemble(basis) + mass.assemble(basis)
    return np.sqrt((u - expected) @ gram @ (u - expected) / (expected @ gram @ expected))


def against_bound(axes, cases, errors):
    """Draw the errors and the theorem's bound. Return the M that each point needs."""
    bound = {x: case.bound for x, case in cases.items() if case.interface < case.limit}
    constants = {x: errors[x] / value for x, value in bound.items()}
    axes.semilogy(errors.keys(), errors.values(), "ko-", label="measured")
    axes.semilogy(
        bound.keys(),
        max(constants.values()) * np.array([*bound.values()]),
        "r--",
        label="M ε sqrt(1 + δ²)",
    )
    axes.set_ylabel("relative error in H¹")
    axes.legend()
    return constants


def study(name, case, field, history, position, aspect):
    line, sheet, mesh = models(case)
    best = coupling.couple_1d_2d(line, sheet)
    lam = coupling.channel_lambda(case.kappa, case.depth, case.interface)
    figures = {"lambda": lam, "chosen": best.conditions[0][0], "iterations": {}}
    print(f"\n{name}: optimal λ = {lam:.6f}, measured on the 1-D model {figures['chosen']:.6f}")
    figures["second"] = coupling.couple_1d_2d(line, sheet, lam).solve().residuals[1]
    print(f"  with the formula's λ, the second iteration has a mismatch of {figures['second']:.0e}")
    for factor in (1, 0.25, 0.5, 2, 4):
        exchange = best if factor == 1 else coupling.couple_1d_2d(line, sheet, factor * lam)
        result = exchange.solve()
        figures["iterations"][factor] = result.iterations
        print(f"  λ = {factor:4} x optimal: {result.iterations:3} iterations")
        steps = np.arange(result.iterations) + 1
        history.semilogy(steps, result.residuals, ".-", label=f"{factor} λ*")
    history.set(title=f"λ* = {lam:.6f}", xlabel="iteration", ylabel="mismatch")
    history.legend(loc="lower right", ncols=2, fontsize="small")

    u = best.solve().solutions[1]
    shades = field.tripcolor(*mesh.p, mesh.to_meshtri().t.T, u, shading="gouraud")
    field.plot([0, case.interface], [case.depth / 2] * 2, color="black")
    field.annotate("1-D model", (0, case.depth / 2), (4, -14), textcoords="offset points")
    field.set(title=name, xlabel="x", ylabel="z")
    field.figure.colorbar(shades, label="u")

    whole, moved = all_2d(case), {L0: replace(case, interface=L0) for L0 in case.positions}
    errors = figures["position"] = {L0: model_error(other, whole) for L0, other in moved.items()}
    figures["position constants"] = against_bound(position, moved, errors)
    position.set(title="where the interface is", xlabel="L0")
    print("  error against L0: ", "  ".join(f"{L0}: {e:.1e}" for L0, e in errors.items()))

    case = DEEPENED[name]
    depths = case.depth * 2.0 ** np.arange(-2, 2)
    deepened = {depth / case.length: replace(case, depth=depth) for depth in depths}
    errors = {ratio: model_error(other, all_2d(other)) for ratio, other in deepened.items()}
    figures["aspect constants"] = against_bound(aspect, deepened, errors)
    figures["aspect"] = errors
    aspect.set(title=f"κ = {case.kappa}, L0 = {case.interface}", xlabel="H / L", xscale="log")
    aspect.set_xticks(list(errors), [f"{ratio:g}" for ratio in errors])
    aspect.set_xticks([], minor=True)
    print("  error against H/L:", "  ".join(f"{ratio:g}: {e:.1e}" for ratio, e in errors.items()))
    return figures


def main():
    figure, rows = plt.subplots(2, 4, figsize=(15, 7), layout="constrained")
    figures = {name: study(name, CASES[name], *row) for name, row in zip(CASES, rows, strict=True)}
    figure.savefig("coupling_1d_2d.png", dpi=80)
    plt.close(figure)
    return figures


if __name__ == "__main__":
    main()
