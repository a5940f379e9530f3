"""New owners for the rows, if a rank's are not a compact part of the domain.

Subdomains, coarsening and elimination keep within a rank. They need a short edge, and the column
method needs whole columns. Rows move in *groups*: those columns, or else the nodes of a mesh.
"""

import warnings

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners, spans
from ...columns import find_columns
from ...columns.detection import anisotropic
from ...matrix import RowSums, completed, row_sums, with_values, without_zeros
from .. import library as PETSc
from .components import Components
from .halo import Halo, senders_to
from .numbering import picking, renumbered
from .share import Share

_FEW_ROWS = 200  # on a rank; so few are all edge in any order
_PLANE_ROW = 5.5  # entries; longer rows may be those of a volume
_DENSE = 5  # times the average row
_STRONG = 0.25  # of the couplings in its row: between the levels of an ocean it is about a half
_WORTH_IT = 0.6  # of the couplings that were cut before
_PARTITIONERS = ("parmetis", "ptscotch")


def better_rows(A: Share, block_size: int, columns: bool) -> Array | None:
    """The global rows that this rank should take, or None if all are well where they are.

    `columns` says that the user wants the column method.
    """
    ranks, total = A.halo.ranks, A.halo.total
    if total < _FEW_ROWS * ranks.size and not columns:
        return None
    A = _without_dense_rows(A)
    entries, cut = ranks.sums(np.array([A.rows.nnz, A.cut.nnz], float))
    rows, plane = total / ranks.size, entries < _PLANE_ROW * total
    compact = entries * (5 * rows ** (-1 / 2) if plane else 2 * rows ** (-1 / 3))

    roots = None
    if columns or (block_size == 1 and not plane and (cut > compact or _is_cut_across(A))):
        roots = _column_roots(A, columns)
    if roots is None and cut <= compact:
        return None
    own = A.halo.numbers[: len(A)]
    group, groups = _numbered(A.halo, own - own % block_size if roots is None else roots)
    owner = _in_order(A, group, groups)
    if _cut_by(A, owner) > compact:
        owner = min(owner, _partitioned(A, group, groups), key=lambda x: _cut_by(A, x))
    if roots is None and _cut_by(A, owner) > _WORTH_IT * cut:
        return None
    return _rows_taken(A.halo, owner)


def _rows_taken(halo: Halo, owner: Array) -> Array:
    """Those that any rank gives to this one, ascending. They are announced in runs."""
    ranks, firsts = halo.ranks, np.flatnonzero(np.diff(owner, prepend=-1))
    runs = np.array([halo.first + firsts, np.diff(firsts, append=len(owner))], float)
    with Halo(ranks, len(firsts), senders_to(ranks, owner[firsts], 1, ranks.size).indices) as mine:
        return spans(*mine(runs).real.astype(np.int64))


def _without_dense_rows(A: Share) -> Share:
    """They cross the ranks wherever they lie, and would mislead a partitioner."""
    ranks, lengths = A.halo.ranks, np.diff(A.rows.indptr)
    dense = lengths > _FEW_ROWS + _DENSE * ranks.sum(A.rows.nnz) / A.halo.total
    if not ranks.any(dense.any()):
        return A
    kept = ~(np.repeat(dense, lengths) | A.halo.extend(dense)[A.rows.indices])
    return A.with_rows(without_zeros(with_values(A.rows, A.rows.data * kept)))


def _cut_by(A: Share, owner: Array) -> float:
    """The entries that these owners would leave between ranks."""
    apart = np.repeat(owner, np.diff(A.rows.indptr)) != A.halo.extend(owner)[A.rows.indices]
    return A.halo.ranks.sum(int(apart.sum()))


def _is_cut_across(A: Share) -> bool:
    """Whether the couplings between ranks are among the strongest in their rows."""
    rows, cut = abs(A.rows[A.edge]), abs(A.cut[A.edge])
    own = rows.indices == A.edge[owners(rows.indptr)]
    couplings = np.maximum(row_sums(rows, rows.data * ~own), 1e-300)
    shares = row_sums(cut, cut.data) / couplings
    return A.halo.ranks.sum(shares.sum() - _STRONG * np.count_nonzero(cut.data)) > 0


def _column_roots(A: Share, always: bool) -> Array | None:
    """For each row the first row of its column, if there are columns and any crosses ranks."""
    ranks, halo = A.halo.ranks, A.halo
    if not always and ranks.sum(len(A) and len(A) * anisotropic(A.rows)) < halo.total / 2:
        return None
    graph, labels = completed(A.bordered())[0], np.arange(len(halo.numbers))
    if len(A):
        order = np.argsort(halo.numbers, kind="stable")  # columns are sought in the user's order
        ordered = renumbered(graph[order], np.argsort(order), len(order))
        labels[order] = find_columns(ordered).partition.labels
    inside = np.repeat(labels, np.diff(graph.indptr)) == labels[graph.indices]
    inside |= _dominant(graph, halo)  # the ghosts' rows are incomplete, which can break a line
    if not ranks.any(inside[graph.indptr[len(A)] :].sum() > len(halo.ghosts)):
        return None
    columns = Components(without_zeros(with_values(graph, 1.0 * inside)), halo)
    if ranks.max(columns.sum(np.ones(len(A))).max(initial=0)) > halo.total / ranks.size / 2:
        return None
    return np.asarray(columns.root[columns.piece].astype(np.int64))


def _dominant(graph: Sparse, halo: Halo) -> Array:
    """Which entries of `Share.bordered` outweigh the others in one row, and count in the other."""
    coupling = halo.extend(RowSums.of(graph).coupling[: halo.count])
    ends, size = (coupling[owners(graph.indptr)], coupling[graph.indices]), np.abs(graph.data)
    return np.asarray((size > np.minimum(*ends) / 3) & (size > np.maximum(*ends) / 20))


def _numbered(halo: Halo, roots: Array) -> tuple[Array, int]:
    """For each row the number of its group, given the group's first row; and their count."""
    leads = roots == halo.numbers[: halo.count]
    first, total = halo.ranks.before(int(leads.sum()))
    wanted, which = np.unique(roots, return_inverse=True)
    with Halo(halo.ranks, halo.count, wanted) as leaders:
        return leaders.fetch(first + np.cumsum(leads) - 1)[which], total


def _in_order(A: Share, group: Array, groups: int) -> Array:
    """Owners that take the groups as they come, each about as many rows."""
    ranks = A.halo.ranks
    mine, which, sizes = np.unique(group, return_inverse=True, return_counts=True)
    with Halo(ranks, ranks.even_share(groups), mine) as homes:
        sizes = homes.T(sizes[None])[0].real
        starts = ranks.before(int(sizes.sum()))[0] + np.cumsum(sizes) - sizes
        return homes.fetch((starts * ranks.size // A.halo.total).astype(np.int32))[which]


def _partitioned(A: Share, group: Array, groups: int) -> Array:
    """Owners from PETSc's partitioner, on the graph of the groups."""
    ranks = A.halo.ranks
    kind = next(filter(PETSc.Sys.hasExternalPackage, _PARTITIONERS), None)
    if kind is None or groups < 2 * ranks.size:
        if kind is None and ranks.rank == 0:
            warnings.warn(
                "The rows of each rank are scattered over the domain, which makes ddprec slow, and"
                " this PETSc has neither ParMETIS nor PT-Scotch to mend it. Reorder the matrix.",
                RuntimeWarning,
                stacklevel=2,
            )
        return np.full(len(A), ranks.rank, np.int32)
    near, which = np.unique(A.halo.extend(group), return_inverse=True)
    member, pattern = picking(which, len(near)), with_values(A.rows, np.ones(A.rows.nnz))
    links: Sparse = sp.csr_array(member[: len(A)].T @ (pattern @ member))
    count = ranks.even_share(groups)
    with Halo(ranks, count, near) as homes:
        graph = homes.send_rows(renumbered(sp.csr_array(links + links.T), near, groups))
        partitioner = ranks.keep(PETSc.MatPartitioning().create(ranks.comm))
        partitioner.setAdjacency(mat := ranks.matrix(graph, count))
        partitioner.setType(kind)
        partitioner.apply(parts := ranks.keep(PETSc.IS()))
        owner = homes.fetch(parts.getIndices().astype(np.int32))[which[: len(A)]]
        partitioner.destroy()
        mat.destroy()
    return owner
