"""What all preconditioners share: scipy's interface, `update`, and the report."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .basics.arrays import Array, MatrixLike
from .basics.options import check_keywords
from .kernels import serial_blas, thread_count
from .matrix import Matrix, as_numbers, is_self_adjoint, on_columns
from .matrix.candidates import Vectors, as_candidates
from .matrix.probe import solves_to_rounding
from .memory import footprint, in_words, keep_freed_vectors
from .method import Inverse, Method, Plan, level_of
from .operators import Operator
from .partition import Partition


class ScipyOperator(LinearOperator):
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


@dataclass(frozen=True)
class _State:
    """All that `update` replaces."""

    matrix: Matrix
    plan: Plan
    inverse: Inverse

    @cached_property
    def operator(self) -> Operator:
        return self.matrix.restore(self.inverse.operator)

    @cached_property
    def exact(self) -> bool:
        return self.inverse.direct and solves_to_rounding(self.matrix, self.inverse)


class Preconditioner(ScipyOperator):
    """An approximate inverse of a sparse matrix, by domain decomposition: a `Method` for scipy.

    Attributes
    ----------
    partition : Partition
    nbytes : int
    symmetric : bool
        Whether it equals its transpose or its adjoint. CG and MINRES require the latter.
    exact : bool
        Whether one application solves the system, to working precision.
    """

    reason = ""  # why `preconditioner` chose this method

    def __init__(
        self,
        A: MatrixLike | Matrix,
        method: Method,
        *,
        nullspace: Vectors | str | None,
        near_nullspace: Vectors | None = None,
        normalise: bool = True,
        threads: int | None,
    ) -> None:
        """`normalise` says whether rows may be rescaled and identity columns cleared."""
        self.method, self.threads = method, thread_count(threads)
        self._checks = copy.copy(nullspace), normalise
        matrix = A if isinstance(A, Matrix) else Matrix(A, nullspace, normalise=normalise)
        if near_nullspace is not None:
            matrix.candidates = as_candidates(near_nullspace, matrix.csr)
        self._set_up(matrix, analyse=True)

    def update(self, A: MatrixLike | Matrix) -> None:
        """Take new values in the same pattern, and redo the numeric work only.

        The subdomains and the coarse space stay, unless the null space grows or shrinks. If it
        fails, the preconditioner is as it was.
        """
        old, (nullspace, normalise) = self.matrix, self._checks
        if not isinstance(A, Matrix):
            A = Matrix(A, nullspace, normalise=normalise, threads=self.threads)
            A.candidates = old.candidates
        old.check_update(A)
        alike = len(A.nullspace or ()) == len(old.nullspace or ())
        self._set_up(A, analyse=not (A.same_graph(old) and alike))

    def _set_up(self, matrix: Matrix, *, analyse: bool) -> None:
        A = level_of(matrix, self.threads)
        with serial_blas(), A.ranks.together():
            plan = self.method.analyse(A) if analyse else self.plan
            self._state = state = _State(matrix, plan, plan.factorise(A))
        super().__init__(state.operator, len(matrix), matrix.dtype)

    @property
    def matrix(self) -> Matrix:
        return self._state.matrix

    @property
    def plan(self) -> Plan:
        return self._state.plan

    @property
    def partition(self) -> Partition:
        raise NotImplementedError

    @property
    def symmetric(self) -> bool:
        matrix, known = self.matrix, self._state.inverse.symmetric
        if not matrix.self_adjoint or matrix.lifting:
            return False
        return is_self_adjoint(self, conjugate=matrix.hermitian) if known is None else known

    @property
    def exact(self) -> bool:
        return self._state.exact

    def report(self) -> dict[str, str]:
        """The method's own lines of ``print(M)``."""
        return dict(self._state.inverse.report)

    def __repr__(self) -> str:
        nbytes, cg = self.nbytes, self.symmetric and self.matrix.hermitian
        lines = {
            "chosen": self.reason,
            "matrix": str(self.matrix),
            "partition": repr(self.partition).removeprefix("Partition(").removesuffix(")"),
            **self.report(),
            "suits": "CG or GMRES" if cg else "GMRES or BiCGSTAB",
            "memory": f"{in_words(nbytes)}, {nbytes / self.shape[0]:,.0f} bytes an unknown",
            "threads": str(self.threads),
        }
        report = (f"  {name:<13}{text}" for name, text in lines.items() if text)
        return "\n".join([type(self).__name__, *report])
