"""The equation that each row on the edge of a subdomain discretises."""

from dataclasses import dataclass

import numpy as np

from ...basics.arrays import Array, Sparse
from ...basics.ragged import items, owners
from ...partition import Subdomains
from .rows import Rows

# Bilinear elements reach this share of positive couplings as the anisotropy grows without
# bound. A row with more (fourth order, many systems) is no diffusion, and stays Dirichlet.
MOST_POSITIVE = 0.5


@dataclass(frozen=True)
class Links:
    """The couplings among boundary rows: the tangential part of the operator."""

    ends: Array  # (2, links), indices into the boundary
    slots: Array  # positions in the data of the local matrices
    diffusion: Array  # minus the symmetric part
    advection: Array  # minus the skew part


@dataclass(frozen=True)
class Boundary:
    """The rows that take a condition, each read as ``ν (-Δu + a u_x + b u_y + c u)``.

    x points outwards and counts cells. In y a cell is ``1 / stretch`` long, which makes the
    diffusion isotropic. Only `nu` and the links depend on the scale of the matrix.
    """

    unknowns: Array
    slots: Array  # positions of the diagonal entries in the data of the local matrices
    sign: Array  # of those entries; all else is read as if they were positive
    nu: Array
    a: Array
    b: Array
    c: Array
    stretch: Array
    contrast: Array  # the diffusivity beyond the cut over that before it
    depth: Array  # the subdomain's volume over its surface
    leading: Array  # whether the subdomain is numbered before its neighbour
    linked: Array  # whether the row has neighbours along the boundary; a staircase has none
    monotone: Array  # whether it is a row of an M-matrix
    links: Links


def read_boundary(rows: Rows, subdomains: Subdomains, blocks: Sparse, outside: Sparse) -> Boundary:
    """Read the coefficients from the couplings that are cut and those along the cut.

    A cut coupling is ``-east`` outwards and ``-west`` inwards. Scaling the unknowns by
    ``exp(a x / 2)`` makes both ``-ν = -sqrt(east west)`` and leaves the reaction
    ``ν a²/4 = (sqrt(west) - sqrt(east))²``: so for any scheme, upwind or centred.
    """
    members, sizes = subdomains.members, np.diff(subdomains.starts)
    home = owners(subdomains.starts)
    owner = np.empty(len(rows.diagonal), dtype=home.dtype)
    owner[members[subdomains.owned]] = home[subdomains.owned]

    cut = outside.tocoo()
    edge, row = np.unique(cut.row, return_inverse=True)
    forth, back = two_way(rows, owner, members[cut.row], cut.col)
    east, west, beyond, ahead = (
        np.bincount(row, weights, len(edge))
        for weights in (forth, back, forth * rows.diagonal[cut.col], owner[cut.col] > home[cut.row])
    )
    diffusive = rows.positive[members[edge]] <= MOST_POSITIVE * rows.diagonal[members[edge]]
    diffusive &= rows.diagonal[members[edge]] > 0
    taken = np.flatnonzero(diffusive & (east > 0) & (west > 0))
    east, west, unknowns = east[taken], west[taken], members[edge[taken]]
    nu = np.sqrt(east) * np.sqrt(west)

    ends, slots = entries_among(edge[taken], blocks)
    on_diagonal = ends[0] == ends[1]
    links = read_links(rows, owner, unknowns, ends[:, ~on_diagonal], slots[~on_diagonal])
    count, along, drift = (
        np.bincount(links.ends[0], weights, len(taken))
        for weights in (None, links.diffusion, abs(links.advection))
    )
    per_link = np.maximum(count, 1) * nu
    stretch = np.sqrt(np.where(along > 0, along / per_link, 1.0))
    surface = np.bincount(home[edge], minlength=len(sizes))
    diagonal = rows.diagonal[unknowns]
    return Boundary(
        unknowns=unknowns,
        slots=slots[on_diagonal],
        sign=rows.sign[unknowns],
        nu=nu,
        a=2 * (np.sqrt(west) - np.sqrt(east)) / np.sqrt(nu),
        b=2 * drift / per_link / stretch,
        c=rows.leak[unknowns] / nu,
        stretch=stretch,
        contrast=beyond[taken] / east / diagonal,
        depth=(sizes / np.maximum(surface, 1))[home[edge[taken]]],
        leading=ahead[taken] > 0,
        linked=along > 0,
        monotone=rows.positive[unknowns] <= 1e-6 * diagonal,
        links=links,
    )


def two_way(rows: Rows, owner: Array, i: Array, j: Array) -> tuple[Array, Array]:
    """``-A[i, j]`` and ``-A[j, i]``, or zeros where a condition cannot use the pair.

    A condition takes a difference of the global iterate, and that jumps where the owner
    changes. A difference across such a jump is not a flux, and feeding it back amplifies the
    error: this is what would spoil corners, staircases and the owned side of a minimal overlap.
    """
    if len(i) == 0:
        return np.zeros(0), np.zeros(0)
    forth, back = (-rows.sign[m] * rows.matrix[m, n].real for m, n in ((i, j), (j, i)))
    usable = (owner[i] == owner[j]) & (forth != 0) & (back != 0)
    return forth * usable, back * usable


def entries_among(chosen: Array, blocks: Sparse) -> tuple[Array, Array]:
    """The entries with both indices in `chosen`: those indices' ranks, and the entries' slots."""
    rank = np.full(blocks.shape[0], -1)
    rank[chosen] = np.arange(len(chosen))
    slots = items(blocks.indptr, chosen)
    row = np.repeat(rank[chosen], np.diff(blocks.indptr)[chosen])
    ends = np.array([row, rank[blocks.indices[slots]]])
    return ends[:, ends[1] >= 0], slots[ends[1] >= 0]


def read_links(rows: Rows, owner: Array, unknowns: Array, ends: Array, slots: Array) -> Links:
    """Split the usable couplings among `unknowns` into their symmetric and skew parts."""
    forth, back = two_way(rows, owner, unknowns[ends[0]], unknowns[ends[1]])
    kept = forth != 0
    return Links(ends[:, kept], slots[kept], (forth + back)[kept] / 2, (forth - back)[kept] / 2)
