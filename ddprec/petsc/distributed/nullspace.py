"""The null space of a distributed matrix."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...matrix import anchored
from ..reading import are_basin_constants
from .components import Components
from .halo import Halo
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
    A: Sparse, halo: Halo, components: Components, vectors: Array | None
) -> Projection | None:
    """That of these `vectors`, or else of the basins that float. `A` is `Share.bordered`."""
    if vectors is not None:
        extended = np.concatenate([vectors, halo(vectors.T).T])
        if not halo.ranks.all(are_basin_constants(A, extended, halo.count)):
            return _given(halo.ranks, A[: halo.count], extended)
    return _floating(A, halo, components)


def _floating(A: Sparse, halo: Halo, components: Components) -> Projection | None:
    """The constants on each component whose rows all sum to zero, pinned at its stiffest cell."""
    ranks, n = halo.ranks, halo.count
    floating = components.sum(anchored(A, float(np.finfo(float).eps))[:n]) == 0
    if not ranks.any(floating.any()):
        return None
    stiffness, number = np.abs(A.diagonal()[:n]), halo.first + 1 + np.arange(n)
    stiffest = number * (stiffness == components.max(stiffness))
    pins = np.flatnonzero(floating & (number == components.max(stiffest)))
    cells = np.flatnonzero(floating)
    weights = components.sum(np.ones(n))[cells] ** -0.5
    basis = sp.csr_array((weights, (components.piece[cells], cells)), (len(components.root), n))
    return Projection(basis, components.totals, int(ranks.sum(len(pins))), pins)


def _given(ranks: Communicator, A: Sparse, extended: Array) -> Projection | None:
    for i, v in enumerate(extended.T):
        defect, terms = (ranks.max(np.abs(x).max()) for x in (A @ v, abs(A) @ np.abs(v)))
        if not defect <= 1e-7 * terms:
            raise ValueError(
                f"nullspace vector {i} is not a null vector: A v is not zero. Leave it out, or"
                " give -pc_dd_nullspace none if the second operator is regular."
            )

    def totals(parts: Array) -> Array:
        return np.array([ranks.sums(row) for row in parts])

    vectors = extended[: A.shape[0]]
    gram = totals(vectors.conj().T @ vectors)
    lengths = np.sqrt(np.where(gram.diagonal().real > 0, gram.diagonal().real, 1))
    squares, mixtures = np.linalg.eigh(gram / np.outer(lengths, lengths))
    independent = squares > 1e-12
    Z = vectors / lengths @ (mixtures[:, independent] / np.sqrt(squares[independent]))
    return Projection(sp.csr_array(Z.T), totals, Z.shape[1], _pivots(ranks, Z)) if Z.size else None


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
