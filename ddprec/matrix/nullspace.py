"""Null spaces, found or given, and their projection out of vectors."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.options import invalid
from ..operators import Operator
from .candidates import Vectors, dense
from .canonical import with_values
from .components import Components
from .floating import floats, pins_of, unbalanced
from .sums import RowSums

NullVectors: TypeAlias = Vectors | str | None  # the `nullspace` argument


@dataclass(frozen=True)
class NullSpace:
    """Orthonormal null vectors, the rows of `basis`, and as many unknowns that determine them.

    With a larger diagonal entry at each of these `pins`, the matrix is regular, and its inverse
    solves every consistent system exactly. So no method needs to know that it was singular.
    """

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


@dataclass(frozen=True)
class Regular:
    """``M + weight Z Z^H``, given the `projection` ``I - Z Z^H`` off the null vectors Z of `M`."""

    M: Operator
    projection: Operator
    weight: float

    def __call__(self, r: Array) -> Array:
        return np.asarray(self.M(r) + self.weight * (r - self.projection(r)))

    @property
    def T(self) -> "Regular":
        return Regular(self.M.T, self.projection.T, self.weight)


def find_null_space(
    A: Sparse, nullspace: NullVectors, rows: RowSums, basins: Components, eps: float, flow: bool
) -> NullSpace | None:
    """The `nullspace` argument, resolved. `A` is a `flow` if it is not symmetric."""
    if nullspace is None:
        return None
    if not isinstance(nullspace, str):
        return _given(A, dense(nullspace), rows, eps)
    if nullspace != "auto":
        raise invalid("nullspace", nullspace, ["auto", None], "or vectors")
    if unbalanced(rows, eps).all() or not (floating := floats(rows, basins, eps)).any():
        return None
    pins = pins_of(floating, rows, basins, np.ones(A.shape[0]) @ A if flow else None)
    pins = pins[np.argsort(basins.labels[pins])]
    cells = np.flatnonzero(floating).astype(np.int32)
    basin = np.searchsorted(basins.labels[pins], basins.labels[cells]).astype(np.int32)
    weights = (np.bincount(basin) ** -0.5)[basin]
    return NullSpace(sp.coo_array((weights, (basin, cells)), (len(pins), A.shape[0])).tocsr(), pins)


def null_defects(A: Sparse, vectors: Array, size: Array) -> tuple[Array, Array]:
    """For each column ``v``, the largest of ``A v`` and of ``|A| |v|``, in rows of equal `size`."""
    weights = 1 / np.where(size > 0, size, 1)[:, None]
    terms = with_values(A, np.abs(A.data)) @ np.abs(vectors)
    return (weights * np.abs(A @ vectors)).max(axis=0), (weights * terms).max(axis=0)


def _given(A: Sparse, vectors: Array, rows: RowSums, eps: float) -> NullSpace | None:
    n = A.shape[0]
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
    defect, terms = null_defects(A, vectors, rows.size)
    if (wrong := defect > max(1e-7, 100 * eps) * terms).any():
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
