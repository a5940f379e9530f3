"""The numeric half of a multifrontal factorisation, with dense LAPACK on each front."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import starts_of
from ..kernels import each, lapack, multifrontal
from ..kernels.complements import Elements
from ..kernels.fronts import Blocks, Stage
from ..matrix import SingularError
from .analysis import Analysis


class Factorisation:
    """Eliminates the fronts, children first. Each leaves its parent ``F22 - F21 F11^-1 F12``."""

    def __init__(
        self,
        analysis: Analysis,
        A: Sparse,
        transposed: Sparse,
        elements: Elements | None,
        stored: np.dtype[Any],
    ) -> None:
        self.analysis, self.elements, self.dtype = analysis, elements, A.dtype
        tree, sides = analysis.tree, [A] if transposed is A else [A, transposed]
        values = np.array([B.data[analysis.sources] for B in sides])
        diagonal = np.abs(A.diagonal()[analysis.order])
        self.entries = multifrontal.Entries(*analysis.places, values, diagonal)
        right = np.empty(tree.panels[-1], stored)
        left = right if transposed is A else np.empty_like(right)
        self.blocks = Blocks(np.empty(tree.squares[-1], stored), left, right)

        # The parts are numbered with the updates first, and then the elements.
        self.updates: dict[int, Array] = {}
        count = len(analysis.parent)
        takers = np.append(analysis.parent, analysis.element_takers)
        addresses = np.zeros(len(takers), np.intp)
        if elements is not None:
            addresses[count:] = (
                elements.values.ctypes.data + elements.offsets[:-1] * A.data.itemsize
            )
        self.parts = multifrontal.Parts(
            starts_of(np.bincount(takers + 1, minlength=count + 1))[1:],
            np.argsort(takers, kind="stable"),
            addresses,
            np.append(tree.borders[:-1], tree.borders[-1] + analysis.element_starts),
            np.append(tree.in_parent, analysis.element_places),
        )

    def run(self, stages: Sequence[Stage], threads: int) -> Blocks:
        for stage in stages:
            each(self._task, np.split(stage.fronts, stage.starts[1:-1]), threads)
        return self.blocks

    def _task(self, fronts: Array) -> None:
        tree, blas = self.analysis.tree, lapack.routines(self.dtype)
        for f in fronts.tolist():
            size = tree.borders[f + 1] - tree.borders[f]
            update = self.updates[f] = np.empty((size, size), self.dtype)
            self.parts.addresses[f] = update.ctypes.data
            singular = multifrontal.eliminate(
                f, tree, self.entries, self.parts, blas, self.blocks, update
            )
            if singular >= 0:
                raise SingularError(self.analysis.order[singular])
            for child in tree.children[tree.families[f] : tree.families[f + 1]].tolist():
                del self.updates[child]

    def last_front(self) -> Array:
        """The Schur complement that all the others leave."""
        tree = self.analysis.tree
        f, size = len(tree.pivots) - 2, tree.pivots[-1] - tree.pivots[-2]
        panels = np.zeros((len(self.entries.values), size, size), self.dtype)
        multifrontal.assemble(f, tree, self.entries, self.parts, panels)
        return np.asarray(panels[0])
