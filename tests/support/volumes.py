"""Matrices in three dimensions, for the multilevel methods."""

import numpy as np
import scipy.sparse as sp
import skfem
from skfem.models.elasticity import lame_parameters, linear_elasticity


def shifts(side):
    """For each axis of a cube, the matrix that takes a cell's next neighbour."""
    same, step = sp.eye_array(side), sp.eye_array(side, k=1)
    factors = [(step, same, same), (same, step, same), (same, same, step)]
    return [sp.csr_array(sp.kron(sp.kron(a, b), c)) for a, b, c in factors]


def cube(side, conductivity=None, floating=False):
    """``-div(k grad)``, held on one face unless it is `floating`."""
    k = np.ones(side**3) if conductivity is None else conductivity
    W = sp.coo_array(sum(S + S.T for S in shifts(side)))
    W.data = 2 / (1 / k[W.row] + 1 / k[W.col])
    held = (np.arange(side**3) < side**2) & (not floating)
    return sp.csr_array(sp.diags_array(W.sum(axis=1) + held * k) - W)


def stirred(side, peclet, upwind=True):
    """``-Δ + u·∇`` in a closed eddy, with zero on all faces."""
    _, y, x = np.pi * np.indices((side,) * 3).reshape(3, -1) / side
    A, same = 6 * sp.eye_array(side**3), sp.eye_array(side**3)
    for u, S in zip(
        [0 * x, np.sin(y) * np.cos(x), -np.cos(y) * np.sin(x)], shifts(side), strict=True
    ):
        A = A - S - S.T + sp.diags_array(peclet * u / 2) @ (S - S.T)
        A = A + sp.diags_array(upwind * peclet * abs(u) / 2) @ (2 * same - S - S.T)
    return sp.csr_array(A)


def magnetic(side):
    """Complex and Hermitian."""
    hops = sum(np.exp(0.3j) * S for S in shifts(side))
    return sp.csr_array(6 * sp.eye_array(side**3) - hops - hops.T.conj())


def bricks(side, height):
    """Laplace's operator by trilinear elements, on cells of this `height` over their width."""
    axis = np.arange(side, dtype=float)
    mesh = skfem.MeshHex.init_tensor(axis, axis, height * axis)
    basis = skfem.Basis(mesh, skfem.ElementHex1(), intorder=2)
    return _clamped(skfem.models.laplace.assemble(basis), basis)[0]


def beam(cells):
    """A clamped elastic beam, and its six rigid motions."""
    across = np.linspace(0, 1, cells + 1)
    mesh = skfem.MeshHex.init_tensor(np.linspace(0, 4, 4 * cells + 1), across, across)
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementHex1()), intorder=2)
    A, free = _clamped(linear_elasticity(*lame_parameters(1, 0.3)).assemble(basis), basis)
    x, along = basis.doflocs, [np.arange(basis.N) % 3 == k for k in range(3)]
    turns = [along[k] * x[k - 1] - along[k - 1] * x[k] for k in range(3)]
    return A, np.array([*along, *turns]).T[free]


def _clamped(A, basis):
    free = basis.complement_dofs(basis.get_dofs(lambda x: x[0] == 0))
    return sp.csr_array(A[free][:, free]).sorted_indices(), free
