"""Overlapping subdomains, and colours under which they do not touch."""

import itertools

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import counts, owners
from .graph import adjacency, border, grouping, grow, incidence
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
    if boxes is None:
        parts, seeds = grouping(labels, len(partition)), border(A, labels)
    else:
        stencil = boxes.lattice.survey(A)
        starts, members = boxes.grown(below * stencil.reach, above * stencil.reach)
        parts = incidence(np.pad(starts, (0, len(partition) - len(boxes)), "edge"), members, n)
        parts.sort_indices()
        irregular = counts(parts.indptr, stencil.irregular.take(parts.indices)) > 0
        irregular[labels[stencil.irregular]] = True
        seeds = np.flatnonzero(irregular.take(labels))
    if len(seeds):
        ends = labels[seeds], seeds.astype(np.int32)
        own = sp.csr_array((np.ones(len(seeds), bool), ends), parts.shape)
        grown = own + grow(own, adjacency(A), above)
        if not below:
            grown.data = labels[grown.indices] >= owners(grown.indptr)
        grown.sort_indices()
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
