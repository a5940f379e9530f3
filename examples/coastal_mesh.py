"""Wind-driven flow in the western Mediterranean, with finite elements from scikit-fem.

Stommel's model, ``-Δψ - ∂ψ/∂x / δ = curl τ`` with ψ = 0 on all coasts, on triangles that are
refined towards the shore. The matrix is not symmetric and lies on no grid, and ddprec is given
nothing else. The coastline comes with the demo extra: pip install ".[demo]".
"""

import matplotlib.pyplot as plt
import numpy as np
import skfem
from global_land_mask import globe
from skfem.helpers import dot, grad

import ddprec

LON, LAT = (-5.5, 16.5), (35.0, 44.5)
DELTA = 0.5  # the width of the boundary currents, in degrees of latitude
SQUEEZE = np.cos(np.radians(40))  # a degree of longitude, in degrees of latitude


def at_sea(x, y):
    return globe.is_ocean(y, x / SQUEEZE)


def coastal_mesh(refinements):
    """Split the triangles that a coast runs through, and in the end drop those on land."""
    mesh = skfem.MeshTri.init_tensor(SQUEEZE * np.linspace(*LON, 121), np.linspace(*LAT, 69))
    for _ in range(refinements):
        wet = at_sea(*mesh.p)[mesh.t]
        mesh = mesh.refined(np.flatnonzero(wet.any(axis=0) & ~wet.all(axis=0)))
    return mesh.restrict(np.flatnonzero(at_sea(*mesh.p[:, mesh.t].mean(axis=1))))


@skfem.BilinearForm
def stommel(psi, v, _):
    return dot(grad(psi), grad(v)) - grad(psi)[0] * v / DELTA


@skfem.LinearForm
def wind_curl(v, w):
    return np.sin(2 * np.pi * (w.x[1] - LAT[0]) / (LAT[1] - LAT[0])) * v


def main(refinements=4):
    mesh = coastal_mesh(refinements)
    basis = skfem.Basis(mesh, skfem.ElementTriP1())
    whole = stommel.assemble(basis), wind_curl.assemble(basis)
    A, b, psi, inner = skfem.condense(*whole, D=basis.get_dofs())

    solver = ddprec.Solver(A)  # set up once, and call it for each new wind
    psi[inner] = solver(b)
    print(solver.M)

    schwarz = ddprec.RestrictedSchwarz(A)
    result = ddprec.solve(A, b, M=schwarz)
    print(f"Schwarz on {len(schwarz.partition)} subdomains: {result.iterations} iterations")

    figure, (flow, parts) = plt.subplots(1, 2, figsize=(14, 4.2), layout="constrained")
    triangles = *mesh.p, mesh.t.T
    largest = abs(psi).max()
    shading = flow.tripcolor(*triangles, psi, cmap="RdBu_r", vmin=-largest, vmax=largest)
    figure.colorbar(shading, label="ψ")
    colours = np.full(len(psi), -1)
    colours[inner] = schwarz.partition.labels % 20
    parts.tripcolor(*triangles, colours[mesh.t].max(axis=0), cmap="tab20", edgecolor="w", lw=0.1)
    for axes, title in (flow, "Stream function"), (parts, "Subdomains, found from the matrix"):
        axes.set(title=title, aspect="equal", xticks=[], yticks=[], facecolor="wheat")
    figure.savefig("coastal_mesh.png", dpi=130)
    return {"A": A, "b": b, "exact": psi[inner], "schwarz": result}


if __name__ == "__main__":
    main()
