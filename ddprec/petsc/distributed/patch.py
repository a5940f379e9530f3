"""A rank's rows with layers of its neighbours' around them, and subdomains reaching into those."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners
from ...matrix import row_sums, without_zeros
from ...partition import Lattice, Partition, Subdomains, incidence, overlapping
from .. import library as PETSc
from ..reading import rows_of
from .matrix import DistributedMatrix
from .operators import Halo
from .rows import renumbered


def find_ghosts(matrix: DistributedMatrix, layers: int) -> Array:
    """The rows of other ranks within so many `layers` of this rank's, ascending."""
    mat, first, ranks = matrix.mat, matrix.rows.first, matrix.ranks
    edge = _index_set(first + np.flatnonzero(np.diff(matrix.cut.indptr)))
    reached, size = ranks.keep(edge), -1.0
    for _ in range(layers):
        size, before = ranks.sum(reached.getLocalSize()), size
        if size == before:
            break
        mat.increaseOverlap(reached, 1)
    rows = np.unique(reached.getIndices())
    return rows[(rows < first) | (rows >= first + len(matrix))]


def patch_matrix(matrix: DistributedMatrix, halo: Halo) -> Sparse:
    """The matrix on this rank's rows, then the ghosts of `halo`.

    The outermost ghosts have their lost couplings on the diagonal, or they would pass for a coast.
    """
    mat, ranks, n = matrix.mat, matrix.ranks, len(matrix)
    numbers = np.append(matrix.rows.first + np.arange(n), halo.ghosts)
    order = np.argsort(numbers, kind="stable").astype(np.int32)
    chosen = [ranks.keep(_index_set(rows)) for rows in (halo.ghosts, numbers[order])]
    ranks.check()
    (fetched,) = mat.createSubMatrices(*chosen)
    bottom = renumbered(rows_of(ranks.keep(fetched)), order, len(order))
    fetched.destroy()

    cut = matrix.cut
    degree = halo.extend(np.diff(matrix.csr.indptr) + np.diff(cut.indptr))[n:]
    total = halo.extend(row_sums(matrix.csr, matrix.csr.data) + np.asarray(cut.sum(axis=1)))[n:]
    lost = np.where(degree > np.diff(bottom.indptr), total - row_sums(bottom, bottom.data), 0)
    bottom.data[bottom.indices == n + owners(bottom.indptr)] += lost

    top = matrix.beside(halo.ghosts)
    patch = sp.csr_array(sp.vstack([top, bottom], format="csr"))
    patch.sort_indices()
    patch.indices, patch.indptr = (a.astype(np.int32) for a in (patch.indices, patch.indptr))
    return patch


def _index_set(rows: Array) -> Any:
    return PETSc.IS().createGeneral(rows.astype(PETSc.IntType), comm=PETSc.COMM_SELF)


def subdomains_on(
    patch: Sparse,
    halo: Halo,
    first: int,
    partition: Partition,
    lattice: Lattice | None,
    overlap: int | str,
) -> Subdomains:
    """This rank's `partition`, grown; and after it the fragments of other ranks' subdomains.

    The fragments are not solved on. They say who owns a ghost, as transmission conditions ask.
    """
    n, ghosts = halo.count, len(halo.ghosts)
    start = halo.ranks.starts(len(partition))[halo.ranks.rank]
    owner = halo.extend(start + partition.labels)[n:]
    labels = np.append(partition.labels, len(partition) + np.unique(owner, return_inverse=True)[1])
    boxes = partition._boxes
    if lattice is not None:  # the ghosts lie off it, so boxes reach them along the graph
        coordinates = np.pad(lattice.coordinates, ((0, 0), (0, ghosts)), constant_values=-1)
        lattice = Lattice(lattice.shape, coordinates)
        boxes = boxes and type(boxes)(lattice, boxes.edges)
    partition = Partition(labels, _boxes=boxes)
    subdomains = overlapping(patch, partition, lattice, overlap)
    if overlap != "minimal":
        return subdomains

    # A subdomain takes a line from its later neighbours only.
    parts = incidence(subdomains.starts, subdomains.members, n + ghosts)
    earlier = np.append(np.zeros(n, bool), halo.ghosts < first)
    parts.data = subdomains.owned | ~earlier[subdomains.members]
    return Subdomains.of(patch, without_zeros(parts), partition, lattice)
