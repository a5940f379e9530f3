"""The numeric half of a multifrontal factorisation, with dense LAPACK on each front."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array, Sparse
from ..kernels import assembly, csr, each, lapack
from ..kernels.complements import Elements
from ..kernels.fronts import Blocks, Stage
from ..matrix import SingularError
from .analysis import Analysis

_SINGULAR = 1e13  # an entry of the inverse times the diagonal entry of the matrix
_STRIP = 128  # rows of a symmetric update that one product computes


class Factorisation:
    """Eliminates the fronts, children first. Each leaves its parent ``F22 - F21 F11^-1 F12``.

    Pivots are chosen within F11. Its inverse is kept in place of triangular factors, so that a
    solve is nothing but dense products.
    """

    def __init__(
        self,
        analysis: Analysis,
        A: Sparse,
        transposed: Sparse,
        elements: Elements | None,
        stored: np.dtype[Any],
    ) -> None:
        self.analysis, self.elements, self.dtype = analysis, elements, A.dtype
        self.symmetric = transposed is A
        self.sides = [A] if self.symmetric else [A, transposed]
        self.entries = [csr.Rows(*analysis.places, B.data[analysis.sources]) for B in self.sides]
        self.scale = np.abs(A.diagonal()[analysis.order])
        right = np.empty(analysis.tree.panels[-1], stored)
        left = right if self.symmetric else np.empty_like(right)
        self.blocks = Blocks(np.empty(analysis.tree.squares[-1], stored), left, right)
        self.updates: dict[int, Array] = {}

    def run(self, stages: Sequence[Stage], threads: int) -> Blocks:
        for stage in stages:
            each(self._task, np.split(stage.fronts, stage.starts[1:-1]), threads)
        return self.blocks

    def _task(self, fronts: Array) -> None:
        for f in fronts.tolist():
            self._eliminate(f)

    def _contributions(self, f: int) -> list[tuple[Array, Array]]:
        """The dense matrices that front `f` sums, each with its places."""
        analysis, tree, starts = self.analysis, self.analysis.tree, self.analysis.element_starts
        parts = [
            (self.updates.pop(child), tree.in_parent[tree.borders[child] : tree.borders[child + 1]])
            for child in tree.children[tree.families[f] : tree.families[f + 1]].tolist()
        ]
        if self.elements is not None:
            parts += [
                (self.elements.matrix(e), analysis.element_places[starts[e] : starts[e + 1]])
                for e in analysis.elements_of[f]
            ]
        return parts

    def _panels(self, f: int, parts: list[tuple[Array, Array]]) -> Array:
        """The pivot rows of front `f` and, unless it is symmetric, those of its transpose."""
        tree = self.analysis.tree
        first, last = tree.pivots[f : f + 2].tolist()
        k, b = last - first, int(tree.borders[f + 1] - tree.borders[f])

        panels = np.zeros((len(self.sides), k, k + b), self.dtype)
        for side, panel in enumerate(panels):
            assembly.add_entries(self.entries[side], first, panel)
            for update, places in parts:
                assembly.add_to_panel(update, places, side == 1, panel)
        assembly.fill_lower_triangle(panels[-1], panels[0])
        return panels

    def last_front(self) -> Array:
        """The Schur complement that all the others leave."""
        f = len(self.analysis.parent) - 1
        return np.asarray(self._panels(f, self._contributions(f))[0])

    def _eliminate(self, f: int) -> None:
        tree, parts = self.analysis.tree, self._contributions(f)
        panels, first = self._panels(f, parts), int(tree.pivots[f])
        k, b = panels.shape[1], panels.shape[2] - panels.shape[1]
        F11, F12, F21 = panels[0, :, :k], panels[0, :, k:], panels[-1, :, k:].T

        inverse = self._invert(F11, first)
        self.blocks.inverse[tree.squares[f] : tree.squares[f + 1]] = inverse.ravel()
        if not b:
            return
        inverse *= -1
        right = inverse @ F12
        self.blocks.right[tree.panels[f] : tree.panels[f + 1]] = right.ravel()
        update = self.updates[f] = np.empty((b, b), self.dtype)
        if self.symmetric:
            for i in range(0, b, _STRIP):
                np.matmul(F21[i : i + _STRIP], right[:, i:], out=update[i : i + _STRIP, i:])
        else:
            self.blocks.left[tree.panels[f] : tree.panels[f + 1]] = (inverse.T @ F21.T).ravel()
            np.matmul(F21, right, out=update)
        for part, places in parts:
            assembly.add_to_update(part, places, k, self.symmetric, update)

    def _invert(self, F11: Array, first: int) -> Array:
        inverse = lapack.inverse(F11, self.symmetric)
        if inverse is None:
            raise SingularError(self.analysis.order[first])
        growth = np.abs(inverse.diagonal()) * self.scale[first : first + len(F11)]
        if not growth.max() < _SINGULAR:
            raise SingularError(self.analysis.order[first + np.argmax(growth)])
        return inverse
