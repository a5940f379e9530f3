"""Colours on which all ranks agree."""

import itertools

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...basics.ragged import owners
from .halo import Halo
from .numbering import localised, others, renumbered


def agreed_colours(halo: Halo, colours: Array, parts: Sparse, reach: Sparse) -> Array:
    """Mend each rank's own `colours` until no two subdomains of a colour touch, on any ranks.

    `parts` and `reach` hold the unknowns of each subdomain on the patch of `halo`, without and with
    the layer around it. In a clash the later subdomain gives way, so the earliest clash of each
    round is gone for good.
    """
    ranks, count = halo.ranks, len(colours)
    first, total = ranks.before(count)
    holders = renumbered(parts.T.tocsr().astype(float), first + np.arange(count), total)
    holders = halo.pooled(holders)
    foreign = others(holders, first, count)
    touching = sp.csr_array(reach @ localised(holders, first, count, foreign))

    earlier = np.append(np.zeros(count, bool), foreign < first)[touching.indices]
    one, other = owners(touching.indptr)[earlier], touching.indices[earlier]
    with Halo(ranks, count, foreign) as neighbours:
        while True:
            known = neighbours.extend(colours)
            clashing = np.unique(one[known[one] == known[other]])
            if not ranks.any(len(clashing)):
                return colours
            for i in clashing:
                taken = set(known[touching.indices[touching.indptr[i] : touching.indptr[i + 1]]])
                known[i] = next(c for c in itertools.count() if c not in taken)
            colours = known[:count]
