"""A direct solver made of dense fronts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items
from ..kernels import counter, fronts, threads_for, together
from ..kernels.complements import Elements
from ..matrix import stored_type
from ..operators import Operator
from ..partition import choose_partition, dissect
from .analysis import Analysis
from .factor import Factorisation

_LEAF = 64  # unknowns in the first fronts of a matrix that has no subdomains


@dataclass(frozen=True)
class Frontal:
    """The inverse of a sparse matrix plus dense elements, in the order of elimination."""

    tree: fronts.Tree
    blocks: fronts.Blocks
    stages: Sequence[fronts.Stage]
    threads: int
    transposed: bool = False
    last: Operator | None = None  # the inverse of the last front, if that is not in `stages`

    @classmethod
    def factorise(
        cls,
        analysis: Analysis,
        A: Sparse,
        transposed: Sparse,
        elements: Elements | None = None,
        *,
        single: bool = False,
        threads: int,
        invert_last: Callable[[Array], Operator] | None = None,
    ) -> "Frontal":
        """`transposed` is `A` itself if that is symmetric. A SingularError holds the unknown.

        `invert_last` takes over the last front, which may be part of a larger system.
        """
        stored = stored_type(A.dtype, single)
        threads = threads_for(analysis.entries(False) // 4, threads)
        stages = analysis.stages(threads, but_last=invert_last is not None)
        factorisation = Factorisation(analysis, A, transposed, elements, stored)
        blocks = factorisation.run(stages, threads)
        last = None if invert_last is None else invert_last(factorisation.last_front())
        return cls(analysis.tree, blocks, stages, threads, last=last)

    def __call__(self, r: Array) -> Array:
        tree, blocks, g, y = self.tree, self.blocks, r.copy(), np.zeros(r.shape, r.dtype)
        updates = np.zeros((len(g), len(tree.border)), g.dtype)

        def ascend(stage: fronts.Stage, tasks: Array) -> None:
            fronts.ascend(tree, blocks, self.transposed, stage, g, updates, y, tasks)

        def descend(stage: fronts.Stage, tasks: Array) -> None:
            fronts.descend(tree, blocks, stage, updates, y, tasks)

        def run(sweep: Callable[..., None], stages: Sequence[fronts.Stage]) -> None:
            for stage in stages:
                together(partial(sweep, stage, counter()), min(self.threads, len(stage.starts) - 1))

        run(ascend, self.stages)
        if self.last is not None:
            first, passed = tree.pivots[-2], items(tree.borders, tree.children[tree.families[-2] :])
            np.add.at(g.T, tree.border[passed], updates[:, passed].T)
            y[:, first:] = self.last(g[:, first:])
        run(descend, self.stages[::-1])
        return y

    @property
    def T(self) -> "Frontal":
        inverse, left, right = self.blocks
        if left is right:
            return self
        blocks, last = fronts.Blocks(inverse, right, left), self.last and self.last.T
        return replace(self, blocks=blocks, transposed=not self.transposed, last=last)


def analyse(A: Sparse) -> Analysis:
    """Fronts for the whole of `A`, by nested dissection."""
    partition = choose_partition(A, None, None, _LEAF, nested=True)
    return Analysis(A, *dissect(A, partition, nested=True).fronts(np.arange(A.shape[0])))
