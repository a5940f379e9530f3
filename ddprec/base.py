"""What all preconditioners share: scipy's interface, the two halves of set-up, and the report."""

import copy
from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .basics.arrays import Array
from .basics.options import check_choice, check_keywords
from .kernels import serial_blas, thread_count
from .matrix import Matrix, as_numbers, on_columns
from .memory import footprint, in_words, keep_freed_vectors
from .operators import Operator
from .partition import Partition


class ScipyOperator(LinearOperator):  # type: ignore[misc]
    """One of our operators as a LinearOperator, with blocks of vectors and the adjoint."""

    def __new__(cls, *args: Any, **options: Any) -> Self:
        check_keywords(cls, options)
        return object.__new__(cls)

    def __init__(self, operator: Operator, size: int, dtype: np.dtype[Any]) -> None:
        super().__init__(dtype, (size, size))
        self.operator = operator
        keep_freed_vectors()

    def _matmat(self, x: Array) -> Array:
        return on_columns(self.operator, as_numbers(x, "x", self.shape[1]), self.dtype)

    def _rmatmat(self, x: Array) -> Array:
        x = as_numbers(x, "x", self.shape[0])
        return on_columns(self.operator.T, x.conj(), self.dtype).conj()

    _matvec, _rmatvec = _matmat, _rmatmat

    @property
    def nbytes(self) -> int:
        """The memory that this object holds, its copy of the matrix included."""
        return footprint(self)


class Preconditioner(ScipyOperator):
    """An approximate inverse of a sparse matrix, by domain decomposition.

    Attributes
    ----------
    partition : Partition
    nbytes : int
    symmetric : bool
        Whether it equals its transpose or its adjoint. CG and MINRES require the latter.
    exact : bool
        Whether one application solves the system, to working precision.
    """

    partition: Partition
    _normalise = True  # whether rows may be rescaled and identity columns cleared: see Matrix
    _reason = ""  # why `preconditioner` chose this method

    def __init__(
        self,
        A: Any,
        subdomains: Any,
        grid: Any,
        precision: str,
        nullspace: Any,
        threads: int | None,
    ) -> None:
        check_choice("precision", precision, ["auto", "single", "double"])
        self._subdomains_wanted, self._grid = copy.copy(subdomains), copy.copy(grid)
        self._precision, self._nullspace = precision, copy.copy(nullspace)
        self.threads = thread_count(threads)
        self._set_up(A if isinstance(A, Matrix) else self._checked(A), analyse=True)

    def update(self, A: Any) -> None:
        """Take new values in the same pattern, and redo the numeric work only.

        The subdomains and the coarse space stay, unless the null space grows or shrinks. If it
        fails, the preconditioner is as it was.
        """
        matrix = self._checked(A)
        self.matrix.check_update(matrix)
        updated = copy.copy(self)
        alike = len(matrix.nullspace or ()) == len(self.matrix.nullspace or ())
        updated._set_up(matrix, analyse=not (matrix.same_graph(self.matrix) and alike))
        self.__dict__ = updated.__dict__

    def _checked(self, A: Any) -> Matrix:
        return Matrix(A, self._nullspace, normalise=self._normalise, like=vars(self).get("matrix"))

    def _set_up(self, matrix: Matrix, *, analyse: bool) -> None:
        self.matrix = matrix
        with serial_blas():
            if analyse:
                self._analyse(matrix)
            inverse = self._factorise(matrix)
        super().__init__(matrix.restore(inverse), len(matrix), matrix.dtype)

    def _analyse(self, matrix: Matrix) -> None:
        """The symbolic half. Both halves assign attributes, and never change an object in place."""
        raise NotImplementedError

    def _factorise(self, matrix: Matrix) -> Operator:
        """The numeric half: an approximate inverse of ``matrix.csr``."""
        raise NotImplementedError

    def _keeps_symmetry(self) -> bool:
        raise NotImplementedError

    def _settings(self) -> dict[str, str]:
        """The method's own lines of the report."""
        raise NotImplementedError

    def _single(self, by_default: bool = False) -> bool:
        """Whether factors are stored in single precision."""
        if self._precision == "auto":
            return by_default or self.matrix.dtype != self.matrix.csr.dtype
        return self._precision == "single"

    @property
    def symmetric(self) -> bool:
        return self.matrix.self_adjoint and not self.matrix.lifting and self._keeps_symmetry()

    @property
    def exact(self) -> bool:
        return False

    def __repr__(self) -> str:
        nbytes, cg = self.nbytes, self.symmetric and self.matrix.hermitian
        lines = {
            "chosen": self._reason,
            "matrix": str(self.matrix),
            "partition": repr(self.partition).removeprefix("Partition(").removesuffix(")"),
            **self._settings(),
            "suits": "CG or GMRES" if cg else "GMRES or BiCGSTAB",
            "memory": f"{in_words(nbytes)}, {nbytes / self.shape[0]:,.0f} bytes an unknown",
            "threads": str(self.threads),
        }
        report = (f"  {name:<13}{text}" for name, text in lines.items() if text)
        return "\n".join([type(self).__name__, *report])
