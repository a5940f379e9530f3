"""On one rank: the methods as scipy has them."""

from typing import Any

import numpy as np

from ..auto import METHODS
from ..base import Preconditioner
from ..basics.arrays import Sparse
from ..matrix import Matrix, on_columns
from ..operators import Operator, Product
from .reading import are_basin_constants, box_of, rows_of, vectors_of
from .regular import regular


class Serial:
    """A preconditioner for a matrix on one rank."""

    def __init__(self, name: str, arguments: dict[str, Any]) -> None:
        self.name, self.arguments = name, arguments
        self.M: Preconditioner | None = None
        self._built_with: list[Any] = []
        self._regular: Operator = Product()

    def set_up(self, mat: Any) -> None:
        """Update if that is possible, and otherwise build."""
        A, arguments = rows_of(mat), {"grid": box_of(mat)} | self.arguments
        null, candidates = (
            vectors_of(space, A.shape[0]) for space in (mat.getNullSpace(), mat.getNearNullSpace())
        )
        if null is None or not _is_auto(arguments) or are_basin_constants(A, null, len(null)):
            null = None
        else:
            arguments["nullspace"] = null
        spaces: list[Any] = [null, candidates]
        if self.M is not None and all(map(np.array_equal, self._built_with, spaces)):
            try:
                self.M.update(A)
                self._regular = regular(self.M)
                return
            except ValueError:  # another pattern; or a fault, which building will report
                pass
        self.M, self._built_with = None, spaces
        self.M = METHODS[self.name](_with_candidates(A, candidates, arguments), **arguments)
        self._regular = regular(self.M)

    def apply(self, x: Any, transposed: bool) -> Any:
        assert self.M is not None
        return on_columns(self._regular.T if transposed else self._regular, x, self.M.dtype)

    def report(self) -> str:
        return repr(self.M)

    def view_solvers(self, viewer: Any) -> None:
        """There are no inner PETSc solvers on one rank."""

    def destroy(self) -> None:
        self.M, self._regular = None, Product()


def _is_auto(arguments: dict[str, Any]) -> bool:
    nullspace = arguments.get("nullspace", "auto")
    return isinstance(nullspace, str) and nullspace == "auto"


def _with_candidates(A: Sparse, candidates: Any, arguments: dict[str, Any]) -> Sparse | Matrix:
    """`A`, carrying the near-null vectors unless they are just the constant."""
    if candidates is None or (candidates == candidates[0, 0]).all():
        return A
    plain = all(isinstance(arguments.get(name), str | float | None) for name in _OWN_PARTS)
    matrix = Matrix(A, arguments.get("nullspace", "auto"), normalise=plain)
    matrix.candidates = candidates
    return matrix


_OWN_PARTS = ("local", "coarse", "transmission")  # if made for the user's A, it is not normalised
