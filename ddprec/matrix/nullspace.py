"""Null spaces: found or given, pinned in the matrix, projected out of vectors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.options import invalid
from ..basics.ragged import owners
from .canonical import row_sums, with_values


@dataclass(frozen=True)
class NullSpace:
    """Orthonormal null vectors, the rows of `basis`, and as many unknowns that determine them."""

    basis: Sparse
    pins: Array

    def __len__(self) -> int:
        return len(self.pins)

    def __call__(self, r: Array) -> Array:
        """The part of each row of `r` that is orthogonal to the null space."""
        return np.ascontiguousarray(r - (self.basis.T @ (self.basis.conj() @ r.T)).T)

    @property
    def T(self) -> "NullSpace":
        return NullSpace(self.basis.conj(), self.pins) if self.basis.dtype.kind == "c" else self

    def pinning(self, A: Sparse) -> Array:
        """Values to add to those of `A`: a spring at each pin.

        The sum is regular, and its inverse solves every consistent system with `A` exactly. So
        no method needs to know that `A` is singular.
        """
        diagonal, spring = A.diagonal(), np.zeros(A.shape[0], A.dtype)
        stiffest = diagonal[np.argmax(np.abs(diagonal))] or 1.0
        spring[self.pins] = np.where(diagonal[self.pins] != 0, diagonal[self.pins], stiffest)
        return np.where(owners(A.indptr) == A.indices, spring[A.indices], 0.0)


def find_null_space(A: Sparse, nullspace: Any, component: Array, eps: float) -> NullSpace | None:
    """The `nullspace` argument, resolved. `component` labels the connected parts of `A`."""
    if nullspace is None:
        return None
    if isinstance(nullspace, str):
        if nullspace != "auto":
            raise invalid("nullspace", nullspace, ["auto", None], "or vectors")
        return _floating(A, component, eps)
    return _given(A, nullspace, eps)


def anchored(A: Sparse, eps: float) -> Array:
    """Which rows do not sum to zero, beyond rounding or the digits that a text file drops."""
    return np.abs(row_sums(A, A.data)) > max(4 * eps, 1e-12) * row_sums(A, np.abs(A.data))


def _floating(A: Sparse, component: Array, eps: float) -> NullSpace | None:
    """The constants on each component whose rows all sum to zero."""
    floating = np.bincount(component[anchored(A, eps)], minlength=component.max() + 1) == 0
    if not floating.any():
        return None
    cells = np.flatnonzero(floating[component])
    basin = (np.cumsum(floating) - 1)[component[cells]]
    weights = np.bincount(basin)[basin] ** -0.5
    basis = sp.coo_array((weights, (basin, cells)), (floating.sum(), A.shape[0])).tocsr()
    # The stiffest cell of each basin: a weak spring would hardly hold it.
    stiffest_last = np.lexsort((np.abs(A.diagonal()[cells]), basin))
    return NullSpace(basis, cells[stiffest_last[basis.indptr[1:] - 1]])


def _given(A: Sparse, nullspace: Any, eps: float) -> NullSpace | None:
    n = A.shape[0]
    vectors = nullspace.toarray() if sp.issparse(nullspace) else np.asarray(nullspace)
    if vectors.size == 0:
        return None
    if vectors.dtype.kind not in "biufc" or vectors.ndim not in (1, 2) or n not in vectors.shape:
        raise ValueError(
            f"nullspace has shape {vectors.shape} and type {vectors.dtype}. Pass 'auto', None,"
            f" one vector of {n} numbers, or several as a list or as columns."
        )
    if not np.isfinite(vectors).all() or (vectors.dtype.kind == "c" and A.dtype.kind != "c"):
        raise ValueError("nullspace must be finite, and real if A is. Correct the vectors.")
    vectors = (vectors.reshape(n, -1) if len(vectors) == n else vectors.T).astype(A.dtype)
    terms = (with_values(A, np.abs(A.data)) @ np.abs(vectors)).max(axis=0)
    if (wrong := np.abs(A @ vectors).max(axis=0) > max(1e-7, 100 * eps) * terms).any():
        raise ValueError(
            f"nullspace vector {np.argmax(wrong)} is not a null vector: A v is not zero."
            " Leave it out, or pass nullspace=None (-pc_dd_nullspace none) if A is regular."
        )
    lengths = np.linalg.norm(vectors, axis=0)
    if not lengths.any():
        return None
    basis = scipy.linalg.orth(vectors[:, lengths > 0] / lengths[lengths > 0]).T
    pins = scipy.linalg.qr(basis, mode="r", pivoting=True)[1][: len(basis)]
    return NullSpace(sp.csr_array(basis), pins)
