"""Colours on which all ranks agree."""

import itertools

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners
from .. import library as PETSc
from ..reading import rows_of
from .operators import Halo
from .ranks import Ranks
from .rows import localised


def agreed_colours(ranks: Ranks, colours: Array, parts: Sparse, reach: Sparse, rows: int) -> Array:
    """Mend each rank's own `colours` until no two subdomains of a colour touch, on any ranks.

    `parts` and `reach` hold the global unknowns of each subdomain, without and with the ring
    around it; this rank owns so many `rows`. In a clash the later subdomain gives way, so the
    earliest clash of each round is gone for good.
    """
    count = len(colours)
    first = int(ranks.starts(count)[ranks.rank])
    members, reached = (ranks.matrix(sp.csr_array(B, dtype=float), rows) for B in (parts, reach))
    holders = ranks.keep(members.transpose(PETSc.Mat()))
    product = ranks.keep(reached.matMult(holders))
    touching = rows_of(product)
    for made in (product, holders, reached, members):
        made.destroy()

    others = np.setdiff1d(touching.indices, first + np.arange(count))
    halo, earlier = Halo(ranks, count, others), touching.indices < first
    one, other = owners(touching.indptr)[earlier], touching.indices[earlier]
    other, touching = count + np.searchsorted(others, other), localised(touching, first, others)
    while True:
        known = halo.extend(colours)
        clashing = np.unique(one[known[one] == known[other]])
        if not ranks.any(len(clashing)):
            return colours
        for i in clashing:
            taken = set(known[touching.indices[touching.indptr[i] : touching.indptr[i + 1]]])
            known[i] = next(c for c in itertools.count() if c not in taken)
        colours = known[:count]
