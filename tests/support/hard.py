"""Finite-element problems that defeat a coarse space from pyamg."""

import numpy as np
import scipy.sparse as sp
import skfem
from skfem.helpers import ddot, div, dot, grad, sym_grad


def layered_beam(cells, contrast, layers=4):
    """Elasticity on a beam of so many `cells`, clamped at one end, with stiff layers along it."""
    axes = [np.arange(count + 1) / cells[1] for count in cells]
    if len(cells) == 2:
        mesh, element = skfem.MeshQuad.init_tensor(*axes), skfem.ElementQuad1()
    else:
        mesh, element = skfem.MeshTet.init_tensor(*axes), skfem.ElementTetP1()
    basis = skfem.Basis(mesh, skfem.ElementVector(element), intorder=2)

    @skfem.BilinearForm
    def energy(u, v, w):
        stiffness = np.where(np.floor(2 * layers * w.x[1]) % 2, contrast, 1.0)
        return stiffness * (2 * ddot(sym_grad(u), sym_grad(v)) + 1.5 * div(u) * div(v))

    free = basis.complement_dofs(basis.get_dofs(lambda x: x[0] == 0))
    return sp.csr_array(energy.assemble(basis)[free][:, free]), basis.doflocs[:, free]


def curved_anisotropy(cells, ratio):
    """Diffusion that is `ratio` times as fast along curves, in quadratic elements."""
    line = np.linspace(0, 1, cells + 1)
    basis = skfem.Basis(skfem.MeshTri.init_tensor(line, line), skfem.ElementTriP2())

    @skfem.BilinearForm
    def energy(u, v, w):
        angle = 0.4 + 1.5 * w.x[0] + np.sin(3 * w.x[1])
        along = np.array([np.cos(angle), np.sin(angle)])
        return dot(grad(u), grad(v)) + (ratio - 1) * dot(along, grad(u)) * dot(along, grad(v))

    free = basis.complement_dofs(basis.get_dofs())
    return sp.csr_array(energy.assemble(basis)[free][:, free])
