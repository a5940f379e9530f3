"""The numeric half of the local solves, and their sum ``sum R_i^T A_i^-1 R_i``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import LANES, batches, csr, threads_for, together
from ..kernels.ensembles import side_by_side
from ..matrix import stored_type
from ..partition import Subdomains
from .batched import Batched, Job
from .layout import LARGE, TEMPLATE, Layout
from .separate import Separate
from .solvers import Custom, Fronts, GaussSeidel, Jacobi, Multigrid

INEXACT = {"amg": Multigrid, "jacobi": Jacobi, "gauss_seidel": GaussSeidel}


@dataclass(frozen=True)
class LocalSolves:
    """Solves on subdomains that share no unknown."""

    groups: Sequence[Batched | Separate]
    threads: int
    transposed: bool = False

    def __call__(self, r: Array) -> Array:
        z = np.zeros_like(r)
        self.add(r, z)
        return z

    def add(self, r: Array, z: Array) -> None:
        for rows, _ in side_by_side(r):
            self.run([group.add(r[rows], z[rows], self.transposed) for group in self.groups])

    @property
    def T(self) -> "LocalSolves":
        return replace(self, transposed=not self.transposed)

    def run(self, jobs: Sequence[Job]) -> None:
        together(lambda: [job() for job in jobs], self.threads)

    def restrict_to_owned(self) -> None:
        """Keep of each solution only the unknowns that its subdomain owns. For use in set-up."""
        for group in self.groups:
            group.restrict_to_owned()


def factorise(
    layout: Layout,
    blocks: Sparse,
    sets: Sequence[Array],
    *,
    symmetric: bool,
    single: bool,
    threads: int,
) -> list[LocalSolves]:
    """Direct solves on each of the `sets` of subdomains. `symmetric` is without conjugation."""
    real = blocks.dtype.kind != "c"
    stored = stored_type(blocks.dtype, single)
    in_lanes = (layout.shape == TEMPLATE) & real
    fronts = partial(Fronts, symmetric=symmetric, single=single)
    prints = np.zeros(len(in_lanes), np.uint64)
    if in_lanes.any():
        bits = csr.rows_of(blocks)._replace(values=blocks.data.view(np.uint64))
        batches.fingerprint(bits, layout.subdomains.starts, layout.position, prints)

    def solves(which: Array) -> LocalSolves:
        which = which[np.diff(layout.subdomains.starts)[which] > 0]
        large = layout.shape[which] == LARGE
        plans = _fill_lanes(which[in_lanes[which]], prints)
        plans.append((which[~in_lanes[which] & ~large, None], None))
        compiled = [
            Batched(layout, lanes, models, blocks, symmetric, stored, threads)
            for lanes, models in plans
            if len(lanes)
        ]
        groups: list[Batched | Separate] = [*compiled]
        if len(rest := np.concatenate([which[large], *(group.refused for group in compiled)])):
            groups.insert(0, Separate(layout.subdomains, np.sort(rest), blocks, fronts, threads))
        return LocalSolves(groups, threads_for(sum(group.work for group in groups), threads))

    return [solves(which) for which in sets]


def _fill_lanes(boxes: Array, prints: Array) -> list[tuple[Array, Array | None]]:
    """Batches of boxes with a factor each, then batches of equal boxes and the model of each."""
    _, kind, copies = np.unique(prints[boxes], return_inverse=True, return_counts=True)
    alone, equal, models = [boxes[copies[kind] < LANES // 2]], [boxes[:0]], []
    for common in np.flatnonzero(copies >= LANES // 2):
        same = boxes[kind == common]
        spare = len(same) % LANES
        shared = len(same) - spare if spare < LANES // 2 else len(same)
        alone.append(same[shared:])
        equal.append(_padded(same[:shared]).ravel())
        models += [same[0]] * (len(equal[-1]) // LANES)
    return [
        (_padded(np.sort(np.concatenate(alone))), None),
        (_padded(np.concatenate(equal)), np.array(models, np.int64)),
    ]


def _padded(boxes: Array) -> Array:
    return np.pad(boxes, (0, -len(boxes) % LANES), constant_values=-1).reshape(-1, LANES)


def approximate(
    subdomains: Subdomains, blocks: Sparse, sets: Sequence[Array], local: str | Callable[..., Any]
) -> list[LocalSolves]:
    """Solves by one of `INEXACT`, or by the user's own. They hold the GIL: one thread runs them."""
    make: Any = INEXACT[local] if isinstance(local, str) else partial(Custom, local)
    return [LocalSolves([Separate(subdomains, which, blocks, make, 1)], 1) for which in sets]
