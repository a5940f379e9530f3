"""Overlapping subdomains, and colours under which they do not touch."""

import itertools

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, owners
from .graph import adjacency, grouping, grow, incidence
from .lattice import Lattice
from .partition import Partition
from .subdomains import Subdomains


def overlapping(
    A: Sparse, partition: Partition, lattice: Lattice | None, overlap: int | str
) -> Subdomains:
    """Add `overlap` layers to each part; or with "minimal", the first line of its later neighbours.

    Boxes grow as boxes, and along the graph too where it leaves the lattice, as at a seam.
    """
    n, labels, boxes = A.shape[0], partition.labels, partition.tiling
    below, above = (0, 1) if isinstance(overlap, str) else (min(overlap, n),) * 2
    parts = seeds = grouping(labels, len(partition))
    if boxes is not None:
        stencil = boxes.lattice.survey(A)
        starts, members = boxes.grown(below * stencil.reach, above * stencil.reach)
        starts = np.pad(starts, (0, len(partition) - len(boxes)), mode="edge")
        parts = parts + incidence(starts, members, n)
        irregular = counts(parts.indptr, stencil.irregular[parts.indices]) > 0
        seeds = grouping(np.where(irregular[labels], labels, len(partition)), len(partition) + 1)
        seeds = seeds[:-1]
    if seeds.nnz and above:
        grown = grow(seeds, adjacency(A), above)
        if not below:
            grown.data = labels[grown.indices] >= owners(grown.indptr)
        parts = parts + grown
    return Subdomains.of(A, parts, partition, lattice, below)


def rings(subdomains: Subdomains, outside: Sparse) -> Sparse:
    """Row ``i`` holds the unknowns around subdomain ``i``; `outside` has its members' couplings."""
    ring = incidence(outside.indptr[subdomains.starts], outside.indices.copy(), outside.shape[1])
    ring.sum_duplicates()
    return ring


def colour(subdomains: Subdomains, ring: Sparse, partition: Partition) -> Array:
    """A colour for each subdomain. Two of a colour share no unknown, and no entry couples them.

    The colouring is greedy. Boxes are taken by parity, which gives a checkerboard wherever no
    seam is in the way.
    """
    parts = incidence(subdomains.starts, subdomains.members, ring.shape[1])
    touching = sp.csr_array((parts + ring) @ parts.T.tocsr())
    order = np.arange(len(subdomains))
    if partition.tiling is not None:
        order[: len(partition.tiling)] = partition.tiling.parity_order()
    colours = np.full(len(subdomains), -1)
    for i in order:
        taken = set(colours[touching.indices[touching.indptr[i] : touching.indptr[i + 1]]].tolist())
        colours[i] = next(c for c in itertools.count() if c not in taken)
    return colours
