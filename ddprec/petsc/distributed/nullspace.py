"""The null space of a distributed matrix."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...basics.options import invalid
from ...matrix import anchored
from ..reading import are_basin_constants
from .components import Components
from .operators import Halo, MatOperator
from .rows import Rows


@dataclass(frozen=True)
class Projection:
    """``I - Z Z^H`` for orthonormal null vectors Z; `pins` are this rank's of their unknowns."""

    Z: MatOperator
    dimension: int
    pins: Array
    transposed: bool = False

    def __len__(self) -> int:
        return self.dimension

    def __call__(self, r: Array) -> Array:
        if self.transposed:
            return np.asarray(r - self.Z(self.Z.T(r).conj()).conj())
        return self.Z.residual(r, self.Z.T(r.conj()).conj())

    @property
    def T(self) -> "Projection":
        return replace(self, transposed=not self.transposed)


def find_null_space(
    rows: Rows, star: Sparse, halo: Halo, components: Components, nullspace: Any
) -> Projection | None:
    """The `nullspace` argument, resolved. "auto" takes what is attached to the matrix, if any."""
    if nullspace is None:
        return None
    if not isinstance(nullspace, str):
        vectors = _as_columns(nullspace, rows)
    elif nullspace != "auto":
        raise invalid("nullspace", nullspace, ["auto", None], "or vectors")
    elif rows.null is None:
        return _floating(rows, star, components)
    else:
        vectors = rows.null
    rows.ranks.require_same("the number of null vectors", vectors.shape[1])
    extended = halo(np.ascontiguousarray(vectors.T)).T
    if rows.ranks.all(are_basin_constants(star, extended, halo.count)):
        return _floating(rows, star, components)
    return _given(rows, star[: halo.count], extended)


def _as_columns(nullspace: Any, rows: Rows) -> Array:
    vectors = np.asarray(nullspace)
    if (
        vectors.dtype.kind not in "biufc"
        or vectors.ndim not in (1, 2)
        or rows.count not in vectors.shape
    ):
        raise ValueError(
            f"nullspace has shape {vectors.shape}. Pass this rank's {rows.count} rows of the"
            " vectors, or attach them to the matrix with MatSetNullSpace."
        )
    columns = vectors[:, None] if vectors.ndim == 1 else vectors
    padded = rows.padded(columns if len(columns) == rows.count else columns.T)
    return np.asarray(padded, rows.csr.dtype)


def _floating(rows: Rows, star: Sparse, components: Components) -> Projection | None:
    """The constants on each component whose rows all sum to zero, pinned at its stiffest cell."""
    ranks, (n, total) = rows.ranks, rows.csr.shape
    floating = components.sum(anchored(star, float(np.finfo(float).eps))[:n]) == 0
    if not ranks.any(floating.any()):
        return None
    stiffness, number = np.abs(star.diagonal()[:n]), rows.first + 1 + np.arange(n)
    stiffest = number * (stiffness == components.max(stiffness))
    pins = np.flatnonzero(floating & (number == components.max(stiffest)))
    cells = np.flatnonzero(floating)
    weights = components.sum(np.ones(n))[cells] ** -0.5
    Z = sp.csr_array((weights, (cells, components.root[cells])), (n, total))
    return Projection(MatOperator(ranks, ranks.matrix(Z, n)), int(ranks.sum(len(pins))), pins)


def _given(rows: Rows, A: Sparse, extended: Array) -> Projection | None:
    ranks, n = rows.ranks, A.shape[0]
    defect, terms = ranks.table(
        [np.abs(B @ v).max(axis=0) for B, v in ((A, extended), (abs(A), np.abs(extended)))]
    ).max(axis=0)
    if (wrong := ~(defect <= 1e-7 * terms)).any():
        raise ValueError(
            f"nullspace vector {np.argmax(wrong)} is not a null vector: A v is not zero."
            " Leave it out, or give -pc_dd_nullspace none if the second operator is regular."
        )
    vectors = extended[:n]
    gram = ranks.table(vectors.conj().T @ vectors).sum(axis=0)
    lengths = np.sqrt(np.where(gram.diagonal().real > 0, gram.diagonal().real, 1))
    squares, mixtures = np.linalg.eigh(gram / np.outer(lengths, lengths))
    independent = squares > 1e-12
    Z = vectors / lengths @ (mixtures[:, independent] / np.sqrt(squares[independent]))
    if not (k := Z.shape[1]):
        return None

    # Each rank nominates the k rows that best tell the vectors apart, and k of those are pinned.
    nominees = np.resize(scipy.linalg.qr(Z.T, mode="r", pivoting=True)[1][:k], k)
    winners = scipy.linalg.qr(ranks.table(Z[nominees]).reshape(-1, k).T, mode="r", pivoting=True)[1]
    pins = nominees[winners[:k][winners[:k] // k == ranks.rank] % k]
    return Projection(MatOperator(ranks, ranks.matrix(sp.csr_array(Z), None)), k, pins)
