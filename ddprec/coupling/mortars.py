"""Mortar coupling: weak continuity between meshes that do not match."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ddprec.basics.arrays import Array, Sparse
from ddprec.basics.options import check_choice

from .interpolate import interpolation, mesh
from .iteration import Outcome, Result, accelerate
from .model import DIRICHLET, NEUMANN, Model, checked_solver, face_sizes
from .probing import dirichlet_to_neumann, probe
from .systems import checked_vector, direct


def mortar_matrices(x1: ArrayLike, x2: ArrayLike) -> tuple[Sparse, Sparse]:
    """``B_k[i, j] = ∫ ψ_i φ_j``, for the piecewise linear traces φ of two interface meshes.

    There is one multiplier ψ for each inner node of the first mesh, in increasing position: its
    hat function, made constant on the two end elements. The integrals are exact.

    Parameters
    ----------
    x1, x2 : array_like
        The position along the interface of each point of each face, ends included, in the
        order of the face. The finer mesh is best given first.

    Examples
    --------
    >>> B1, B2 = mortar_matrices([0.0, 0.5, 1.0], [0.0, 1.0])
    >>> B1.toarray(), B2.toarray()
    (array([[0.25, 0.5 , 0.25]]), array([[0.5, 0.5]]))
    """
    first, second = mesh(x1, "x1"), mesh(x2, "x2")
    nodes = np.sort(first)
    if len(nodes) < 3:
        raise ValueError("x1 has no inner node to carry a multiplier. Give the finer mesh first.")
    ends, others = nodes[[0, -1]], np.sort(second)[[0, -1]]
    if abs(ends - others).max() > 1e-6 * np.ptp(ends):
        raise ValueError(f"x1 spans {ends} and x2 spans {others}. Give both the same two ends.")

    # Two Gauss points integrate the products exactly between the nodes of both meshes.
    breaks = np.unique(np.clip(np.concatenate([first, second]), *ends))
    lengths = np.diff(breaks)
    gauss = (breaks[:-1] + np.outer(0.5 + np.array([-1, 1]) / 12**0.5, lengths)).ravel()
    n = len(nodes)
    merge_ends = sparse.csr_array((np.ones(n), (np.clip(np.arange(n) - 1, 0, n - 3), np.arange(n))))
    tests = merge_ends @ interpolation(nodes, gauss).T @ sparse.diags_array(np.tile(lengths / 2, 2))
    B1, B2 = (tests @ interpolation(x, gauss.clip(x.min(), x.max())) for x in (first, second))
    return sparse.csr_array(B1), sparse.csr_array(B2)


def mortar(
    models: Sequence[Model],
    matrices: tuple[Any, Any],
    *,
    x0: ArrayLike | None = None,
    rtol: float = 1e-8,
    maxiter: int = 500,
    method: str = "cg",
) -> Result:
    """Solve ``A1 u1 + B1^T λ = f1``, ``A2 u2 - B2^T λ = f2``, ``B1 u1 = B2 u2``.

    The multiplier λ solves the dual Schur system ``B1 A1^-1 B1^T + B2 A2^-1 B2^T``, which is never
    formed. An iteration takes a Neumann solve of each model, and a Dirichlet one to precondition.

    Parameters
    ----------
    models : pair of Model
        Each with one face, and a boundary value or a reaction term of its own.
    matrices : pair of sparse matrices
        ``B1`` and ``B2``, from `mortar_matrices` or your own, with a column for each face point.
    x0, rtol, maxiter
        As in `Coupling.solve`.
    method : {"cg", "gmres", "bicgstab"}
        CG needs symmetric models.

    Returns
    -------
    Result
        Its ``data`` is λ, the flux ``∂u2/∂n2``; the mismatch is ``B1 u1 - B2 u2``.
    """
    check_choice("method", method, ["cg", "gmres", "bicgstab"])
    if len(models) != 2 or len(matrices) != 2:
        raise ValueError("A mortar joins two models: give two, and their two matrices.")
    names = "models[0]", "models[1]"
    Bs = [sparse.csr_array(B) for B in matrices]
    count = Bs[0].shape[0]
    for model, B, name in zip(models, Bs, names, strict=True):
        if B.shape != (shape := (count, *face_sizes(model, 1, name))):
            raise ValueError(
                f"The mortar matrix of {name} has shape {B.shape}, not {shape}. It needs a row for "
                "each multiplier and a column for each point of the face, ends included."
            )
    solvers = [checked_solver(m, [NEUMANN], name) for m, name in zip(models, names, strict=True)]
    # Dividing by the length of each multiplier makes both sides means of the traces.
    lengths = abs(Bs[0]).sum(axis=1)
    Bs = [sparse.diags_array(1 / lengths) @ B for B in Bs]

    def sweep(force: Array) -> Outcome:
        u1, u2 = (
            solve([sign * (B.T @ force) / model.weights[0]])
            for solve, sign, B, model in zip(solvers, (-1, 1), Bs, models, strict=True)
        )
        return Outcome(Bs[0] @ u1.traces[0], Bs[1] @ u2.traces[0], [u1.solution, u2.solution])

    start = np.zeros(count) if x0 is None else checked_vector(x0, count, "x0") * lengths
    result = accelerate(sweep, start, rtol, maxiter, method, _preconditioner(models, Bs))
    return replace(result, data=result.data / lengths)


def _preconditioner(models: Sequence[Model], Bs: Sequence[Sparse]) -> LinearOperator:
    """``G^-1 (Σ B D S D B^T) G^-1`` with ``G = Σ B D B^T`` and the local Schur complements S.

    A jump is shared out between the sides in proportion to their compliance D, so that neither
    the ratio of the meshes nor that of the coefficients spoils it.
    """
    sides = []
    for i, (model, B) in enumerate(zip(models, Bs, strict=True)):
        weights = np.asarray(model.weights[0])
        S = dirichlet_to_neumann(model, [DIRICHLET], 0, f"models[{i}]")
        rough = probe(len(weights)) * (-1) ** np.arange(len(weights))
        response = weights * (S @ rough)
        compliance = (response != 0) / (np.linalg.norm(response) or 1.0)
        sides.append((B, B @ sparse.diags_array(compliance), weights, S))
    first, second = (BD @ B.T for B, BD, _, _ in sides)
    share = direct(first + second)

    def apply(jump: Array) -> Array:
        y = share(jump.ravel())
        return share(np.add(*(BD @ (weights * (S @ (BD.T @ y))) for _, BD, weights, S in sides)))

    dtype = np.result_type(*(S.dtype for *_, S in sides))
    return LinearOperator((Bs[0].shape[0],) * 2, apply, dtype=dtype)
