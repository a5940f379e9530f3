"""The life of a preconditioner on several ranks."""

from contextlib import nullcontext
from typing import Any

import numpy as np

from ...basics.arrays import Array
from ...basics.options import is_count
from ...matrix import on_columns
from ...operators import Operator, Product
from ...partition import Lattice
from .. import library as PETSc
from ..reading import box_of
from ..regular import regular
from .auto import METHODS
from .method import Distributed
from .ranks import Ranks
from .rows import Rows


class Parallel:
    """The counterpart of `Serial`. Every call is collective, and fails on all ranks or on none."""

    def __init__(self, name: str, arguments: dict[str, Any], prefix: str) -> None:
        self.name, self.arguments, self.prefix = name, arguments, prefix
        self.M: Distributed | None = None
        self._ranks: Ranks | None = None
        self._counts = np.zeros(0)
        self._regular: Operator = Product()

    def set_up(self, mat: Any) -> None:
        """Update if the ranks have as many rows as before, and otherwise build."""
        self.destroy()  # an analysis holds no PETSc objects
        self._ranks = ranks = Ranks(mat.getComm(), self.prefix)
        with ranks.together():
            ranks.require_same("their options", (self.name, _settings(self.arguments)))
            rows = Rows(ranks, mat)
            if self.M is not None and np.array_equal(rows.counts, self._counts):
                self.M.update(rows)
            else:
                self.M = METHODS[self.name](rows, **_for_this_rank(self.arguments, rows, mat))
            self._counts, self._regular = rows.counts, regular(self.M, ranks.max)

    def apply(self, x: Array, transposed: bool) -> Array:
        assert self.M is not None and self._ranks is not None
        M, fallible = self.M, callable(self.arguments.get("local"))
        operator = self._regular.T if transposed else self._regular
        with self._ranks.together() if fallible else nullcontext():
            return on_columns(lambda r: _on_rows(operator, r), x, M.dtype)

    def report(self) -> str:
        return repr(self.M)

    def view_solvers(self, viewer: Any) -> None:
        assert self._ranks is not None
        viewer.pushASCIITab()
        for made in self._ranks.objects:
            if isinstance(made, PETSc.KSP):
                made.view(viewer)
        viewer.popASCIITab()

    def destroy(self) -> None:
        if self._ranks is not None:
            self._ranks.destroy()


def _on_rows(operator: Operator, r: Array) -> Array:
    if not r.shape[1]:  # this rank has only the identity row that it was given
        return operator(np.zeros((len(r), 1), r.dtype))[:, :0]
    return operator(r)


def _settings(arguments: dict[str, Any]) -> dict[str, object]:
    """What all ranks must share. Arrays and functions are each rank's own."""
    return {
        key: value if isinstance(value, str | int | float | None) else "given"
        for key, value in sorted(arguments.items())
        if key not in ("threads", "subdomains", "grid")
    }


def _for_this_rank(arguments: dict[str, Any], rows: Rows, mat: Any) -> dict[str, Any]:
    """The `arguments`, with this rank's share of the subdomains and of the grid."""
    subdomains, grid = arguments.get("subdomains"), arguments.get("grid")
    if is_count(subdomains, 1):  # dealt out as by PETSc's asm, and at least one a rank
        share, more = divmod(int(subdomains), np.count_nonzero(rows.counts))
        turn = np.count_nonzero(rows.counts[: rows.ranks.rank])
        subdomains = max(share + int(turn < more), 1)
    lattice = None if grid is None else Lattice.from_grid(grid, int(rows.counts.sum()))
    if not rows.count:
        subdomains, grid = None, None
    elif (box := box_of(mat)) is not None or lattice is None:
        grid = box
    else:
        cells = lattice.coordinates[:, rows.users_first :][:, : rows.count]
        cells = cells - cells.min(axis=1, keepdims=True)
        grid = np.zeros(cells.max(axis=1) + 1, bool)
        grid[tuple(cells)] = True
    return arguments | {"subdomains": subdomains, "grid": grid}
