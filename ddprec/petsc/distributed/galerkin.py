"""``R A P`` across ranks, and the transfers between the two levels."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...method import Transfers
from ...operators import Operator, Product
from .halo import Extension, Halo
from .numbering import compressed, localised, others, renumbered, stacked
from .prolongation import continued
from .share import Share


@dataclass(frozen=True)
class SharedTransfers:
    """`local` transfers, whose coarse unknowns are this rank's and then the ghosts of `halo`."""

    local: Transfers
    halo: Halo

    def on(self, rows: Array | None) -> tuple[Operator, Operator]:
        P, R = self.local.on(rows)
        return Product(P, Extension(self.halo)), Product(Extension(self.halo).T, R)


def across_edges(A: Share, P: Sparse, first: int, count: int) -> Sparse:
    """`P`, of which this rank owns `count` global columns from `first` on, `continued`."""
    whole = stacked(P, A.halo.fetch_rows(P[A.halo.copied]))
    ghosts = others(whole, first, count)
    numbers = np.append(first + np.arange(count), ghosts)
    return renumbered(continued(A, localised(whole, first, count, ghosts)), numbers, P.shape[1])


def galerkin(
    A: Share, P: Sparse, count: int, transpose: bool, threads: int
) -> tuple[Share, Transfers | SharedTransfers]:
    """`P` has global columns, of which this rank owns `count`."""
    ranks = A.halo.ranks
    first, total = ranks.before(count)
    halo = Halo(ranks, count, others(P, first, count))
    local = localised(P, first, count, halo.ghosts)
    transfers = Transfers(local, transpose, threads)
    within = renumbered(transfers.coarsen(A.block), halo.numbers, total)

    beyond, numbers = compressed(A.halo.fetch_rows(P[A.halo.copied]))
    R = (local[A.edge] if transpose else local[A.edge].conj()).T
    rows = within + renumbered(sp.csr_array(R @ (A.cut[A.edge] @ beyond)), numbers, total)
    if not ranks.any(len(halo.ghosts)):
        return Share.of(ranks, rows).completed(), transfers
    rows = rows[:count] + halo.send_rows(rows[count:])
    return Share.of(ranks, rows).completed(), SharedTransfers(transfers, halo)
