"""The null space of a distributed matrix."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...matrix import RowSums
from ...matrix.floating import floats, pins_of
from ...matrix.nullspace import null_defects
from ..reading import are_basin_constants
from .components import Components
from .ranks import Communicator


@dataclass(frozen=True)
class Projection:
    """``I - Z Z^H`` for orthonormal null vectors Z.

    Attributes
    ----------
    basis : this rank's pieces of the vectors, as rows
    totals : adds the products with those pieces up over the ranks
    pins : this rank's share of as many unknowns that determine the vectors
    """

    basis: Sparse
    totals: Callable[[Array], Array]
    dimension: int
    pins: Array

    def __len__(self) -> int:
        return self.dimension

    def __call__(self, r: Array) -> Array:
        parts = self.totals((self.basis @ r.conj().T).T).conj()
        return np.ascontiguousarray(r - (self.basis.T @ parts.T).T)

    @property
    def T(self) -> "Projection":
        return replace(self, basis=self.basis.conj()) if self.basis.dtype.kind == "c" else self


def find_null_space(
    A: Sparse, nullspace: Array | str, rows: RowSums, basins: Components, flow: bool
) -> Projection | None:
    """That of these vectors, or else of the basins that float. `A` is `Share.bordered`."""
    halo, ranks, n = basins.halo, basins.halo.ranks, basins.halo.count
    if not isinstance(nullspace, str):
        extended = np.concatenate([nullspace, halo(nullspace.T).T])
        if not ranks.all(are_basin_constants(A, extended, n)):
            return _given(ranks, A[:n], extended, rows)
    floating = floats(rows, basins, float(np.finfo(float).eps))
    if not ranks.any(floating.any()):
        return None
    column_sums = (np.ones(A.shape[0]) @ A)[:n] if flow else None
    pins, cells = pins_of(floating, rows, basins, column_sums, halo.first), np.flatnonzero(floating)
    weights = basins.sum(np.ones(n))[cells] ** -0.5
    basis = sp.csr_array((weights, (basins.piece[cells], cells)), (len(basins.root), n))
    return Projection(basis, basins.totals, int(ranks.sum(len(pins))), pins)


def _given(ranks: Communicator, A: Sparse, extended: Array, rows: RowSums) -> Projection | None:
    for i, (defect, terms) in enumerate(zip(*null_defects(A, extended, rows.size), strict=True)):
        if not ranks.max(defect) <= 1e-7 * ranks.max(terms):
            raise ValueError(
                f"nullspace vector {i} is not a null vector: A v is not zero. Leave it out, or"
                " give -pc_dd_nullspace none if the second operator is regular."
            )

    vectors = extended[: A.shape[0]]
    gram = ranks.sums(vectors.conj().T @ vectors)
    lengths = np.sqrt(np.where(gram.diagonal().real > 0, gram.diagonal().real, 1))
    squares, mixtures = np.linalg.eigh(gram / np.outer(lengths, lengths))
    independent = squares > 1e-12
    Z = vectors / lengths @ (mixtures[:, independent] / np.sqrt(squares[independent]))
    return (
        Projection(sp.csr_array(Z.T), ranks.sums, Z.shape[1], _pivots(ranks, Z)) if Z.size else None
    )


def _pivots(ranks: Communicator, Z: Array) -> Array:
    """This rank's share of the rows that best tell the columns of `Z` apart: a pivoted QR."""
    pins = []
    for _ in range(Z.shape[1]):
        lengths = np.linalg.norm(Z, axis=1)
        row, longest = int(lengths.argmax()), ranks.max(lengths.max())
        mine = ranks.max(ranks.rank if lengths[row] == longest else -1) == ranks.rank
        pins += [row] * mine
        direction = ranks.sums(Z[row] * mine) / longest
        Z = Z - np.outer(Z @ direction.conj(), direction)
    return np.array(pins, int)
