"""On one rank: the methods as scipy has them."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..auto import METHODS
from ..base import Preconditioner
from ..basics.arrays import Array, Sparse
from ..basics.options import keywords
from ..matrix import on_columns
from ..method import Ranks
from ..operators import Operator, Product
from .reading import are_basin_constants, box_of, rows_of
from .spaces import attached


class Serial:
    """A preconditioner for a matrix on one rank."""

    def __init__(self, name: str, arguments: dict[str, Any]) -> None:
        self.name, self.arguments = name, arguments
        self.M: Preconditioner | None = None
        self._spaces: dict[str, Any] = {}
        self._operator: Operator = Product()

    def set_up(self, mat: Any, operator: Any) -> None:
        """Update if only the values of `mat` are new, and otherwise choose and build."""
        A = rows_of(mat)
        if not A.shape[0]:  # an empty block of block Jacobi, say
            self.destroy()
            return
        spaces = attached(Ranks(), mat, operator, A, self.arguments)
        null = spaces["nullspace"]
        given = null is self.arguments.get("nullspace")
        if isinstance(null, np.ndarray) and not given and are_basin_constants(A, null, len(null)):
            spaces["nullspace"] = "auto"
        if self.M is None or not self._updated(self.M, A, spaces):
            self.M, self._spaces, method = None, spaces, METHODS[self.name]
            arguments = {"grid": box_of(mat)} | self.arguments | spaces
            self.M = method(A, **{k: v for k, v in arguments.items() if k in keywords(method)})
        self._operator = self.M.regular

    def _updated(self, M: Preconditioner, A: Sparse, spaces: dict[str, Any]) -> bool:
        """Whether `M` could take `A`. Zeros that have filled in can change the best method."""
        if all(map(np.array_equal, self._spaces.values(), spaces.values())):
            old = M.matrix
            with suppress(ValueError):  # another pattern; or a fault, which building will report
                M.update(A)
                return self.name != "auto" or M.matrix.same_graph(old)
        return False

    def apply(self, x: Array, transposed: bool) -> Array:
        if self.M is None:
            return x
        return on_columns(self._operator.T if transposed else self._operator, x, self.M.dtype)

    def report(self) -> str:
        return "an empty matrix" if self.M is None else repr(self.M)

    def view_solvers(self, viewer: Any) -> None:
        """There are no inner PETSc solvers on one rank."""

    def destroy(self) -> None:
        self.M, self._operator = None, Product()
