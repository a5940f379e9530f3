"""The life of a preconditioner on several ranks."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from ...auto import METHODS
from ...base import Preconditioner
from ...basics.arrays import Array
from ...matrix import on_columns
from ...operators import Operator, Product
from .. import library as PETSc
from ..reading import box_of
from ..spaces import attached
from .arguments import check_shared, for_this_rank, is_tied_to_ranks, local_columns, own_parts
from .halo import Halo
from .matrix import DistributedMatrix
from .move import Move
from .ranks import Communicator
from .redistribution import better_rows
from .report import report
from .rows import read_share
from .share import Share


class Parallel:
    """The counterpart of `Serial`. Every call is collective, and fails on all ranks or on none."""

    def __init__(
        self, name: str, arguments: dict[str, Any], prefix: str, inner: Mapping[str, str]
    ) -> None:
        self.name, self.arguments, self.prefix, self.inner = name, arguments, prefix, inner
        self.M: Preconditioner | None = None
        self._ranks: Communicator | None = None
        self._operator: Operator = Product()
        self._pattern: list[Array] = []
        self._wanted: Array | None = None  # the rows that this rank works on, if not its own
        self._size = 0, 0

    def set_up(self, mat: Any, operator: Any) -> None:
        """Update if only the values of `mat` are new, and otherwise choose and build."""
        self.destroy()  # an analysis holds no PETSc objects
        self._ranks = ranks = Communicator(mat.getComm(), self.prefix, self.inner)
        with ranks.together():
            check_shared(ranks, self.name, self.arguments)
            given = read_share(ranks, mat)
            self._size = given.halo.total, int(ranks.sum(given.rows.nnz))
            arguments = self.arguments | attached(ranks, mat, operator, given.rows, self.arguments)
            null, near = (
                local_columns(ranks, name, arguments.pop(name), given)
                for name in ("nullspace", "near_nullspace")
            )
            arguments["nullspace"] = None if null is None else "auto"  # whether A may be singular
            move = self._move(given, mat.getBlockSize())
            if move is not None:
                with ranks.unchecked():
                    given, near = move.matrix(given), move.columns(near)
                    null = null if isinstance(null, str) else move.columns(null)
            matrix = DistributedMatrix(given, null, not own_parts(arguments), mat.getBlockSize())
            matrix.candidates = near

            if self.M is not None and self._can_update(self.M, matrix):
                self.M.update(matrix)
            else:
                self.M = None
                mine = for_this_rank(ranks, arguments, mat, box_of(mat), self._wanted)
                self.M = METHODS[self.name](matrix, **mine)
            M = self.M.regular
            self._operator = M if move is None else Product(move.T, M, move)

    def _move(self, A: Share, block_size: int) -> Move | None:
        """To compact parts of the domain, none of them empty. A pattern keeps its move."""
        ranks, pattern = A.halo.ranks, [A.rows.indptr, A.rows.indices, A.halo.ghosts]
        if not ranks.all(self._pattern and all(map(np.array_equal, pattern, self._pattern))):
            self.M, self._pattern, self._wanted = None, pattern, None
            if not ranks.any(is_tied_to_ranks(self.arguments)):
                columns = isinstance(self.arguments.get("subdomains"), str)
                with ranks.unchecked():
                    self._wanted = better_rows(A, block_size, columns)
        if self._wanted is None and ranks.all(len(A)):
            return None
        wanted = A.halo.numbers[: len(A)] if self._wanted is None else self._wanted
        return Move(Halo(ranks, len(A), wanted))

    @staticmethod
    def _can_update(M: Preconditioner, new: DistributedMatrix) -> bool:
        same = np.array_equal(M.matrix.candidates, new.candidates)  # type: ignore[arg-type]
        return new.ranks.all(same) and new.same_graph(M.matrix)

    def apply(self, x: Array, transposed: bool) -> Array:
        assert self._ranks is not None
        fallible = any(map(callable, self.arguments.values()))
        with self._ranks.together() if fallible else nullcontext():
            return on_columns(self._operator.T if transposed else self._operator, x, x.dtype)

    def report(self) -> str:
        assert self.M is not None and self._ranks is not None
        return report(self._ranks, self.M, *self._size, moved=self._wanted is not None)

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
