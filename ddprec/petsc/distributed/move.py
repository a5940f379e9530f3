"""Rows that change ranks."""

from dataclasses import dataclass, replace

import numpy as np

from ...basics.arrays import Array, Sparse
from .halo import Halo
from .numbering import picking, renumbered, stacked
from .share import Share


@dataclass(frozen=True)
class Move:
    """The map to new owners, each of which takes the ghosts of its `halo`; or its transpose.

    A rank that takes none is given an identity row, so that no method meets an empty matrix.
    """

    halo: Halo
    transposed: bool = False

    def __call__(self, x: Array) -> Array:
        if self.transposed:
            return self.halo.T(x[:, : len(self.halo.ghosts)])
        moved = self.halo(x)
        return moved if moved.shape[1] else np.zeros((len(x), 1), moved.dtype)

    @property
    def T(self) -> "Move":
        return replace(self, transposed=not self.transposed)

    def columns(self, vectors: Array | None) -> Array | None:
        return None if vectors is None else np.ascontiguousarray(self(vectors.T).T)

    def matrix(self, A: Share) -> Share:
        ranks, count = self.halo.ranks, len(self.halo.ghosts)
        first, total = ranks.before(max(count, 1))
        numbers = self.halo.T(first + np.arange(count, dtype=float)[None])[0].real
        rows = self._taken(renumbered(A.rows, A.halo.extend(numbers), total))
        if not count:
            rows = picking(np.array([first]), total).astype(rows.dtype)
        return Share.of(ranks, rows)

    def _taken(self, rows: Sparse) -> Sparse:
        """The ghosts ascend, so those that stay on this rank are one run, which is not sent."""
        halo = self.halo
        low, high = np.searchsorted(halo.ghosts, [halo.first, halo.first + halo.count]).tolist()
        with Halo(halo.ranks, halo.count, np.delete(halo.ghosts, slice(low, high))) as others:
            sent = others.fetch_rows(rows[others.copied])
        return stacked(sent[:low], rows[halo.ghosts[low:high] - halo.first], sent[low:])
