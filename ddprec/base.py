"""What all preconditioners share: scipy's interface, `update`, and the report."""

import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .basics.arrays import Array, MatrixLike
from .basics.options import check_keywords
from .kernels import serial_blas, thread_count
from .matrix import Matrix, NullVectors, as_numbers, is_self_adjoint, on_columns
from .matrix.candidates import Vectors, as_candidates
from .memory import footprint, in_words, keep_freed_vectors
from .method import Inverse, Level, Method, Plan, level_of
from .method.probe import holds_at
from .operators import Operator
from .partition import Partition

if TYPE_CHECKING:  # older releases of scipy cannot subscript this class
    _LinearOperator = LinearOperator[Any]
else:
    _LinearOperator = LinearOperator


class ScipyOperator(_LinearOperator):
    """One of our operators as a LinearOperator, with blocks of vectors and the adjoint."""

    threads = 1

    def __new__(cls, *args: Any, **options: Any) -> Self:
        check_keywords(cls, options)
        return object.__new__(cls)

    def __init__(self, operator: Operator, size: int, dtype: np.dtype[Any]) -> None:
        super().__init__(dtype, (size, size))  # type: ignore[call-arg]  # the stubs lack it
        self.operator = operator
        keep_freed_vectors()

    @property
    def _applied(self) -> Operator:
        return self.operator

    def _matmat(self, x: Array) -> Array:
        return on_columns(
            self._applied, as_numbers(x, "x", self.shape[1]), self.dtype, self.threads
        )

    def _rmatmat(self, x: Array) -> Array:
        x = as_numbers(x, "x", self.shape[0])
        return on_columns(self._applied.T, x.conj(), self.dtype, self.threads).conj()

    _matvec, _rmatvec = _matmat, _rmatmat

    def __matmul__(self, x: Any) -> Any:
        """A plain vector skips scipy's dispatch, which is a fifth of a small solve."""
        plain = type(x) is np.ndarray and x.shape == self.shape[1:]
        return self._matvec(x) if plain else super().__matmul__(x)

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
    regular: Operator
    exact: bool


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
    _state: _State

    def __init__(
        self,
        A: MatrixLike | Matrix,
        method: Method,
        *,
        nullspace: NullVectors,
        near_nullspace: Vectors | None = None,
        normalise: bool = True,
        threads: int | None,
    ) -> None:
        """`normalise` says whether rows may be rescaled and identity columns cleared."""
        self.method, self.threads = method, thread_count(threads)
        self._checks = copy.copy(nullspace), normalise
        matrix = A if isinstance(A, Matrix) else self._checked(A)
        if near_nullspace is not None:
            matrix.candidates = as_candidates(near_nullspace, matrix.csr)
        self._set_up(matrix, analyse=True)

    def update(self, A: MatrixLike | Matrix) -> None:
        """Take new values in the same pattern, and redo the numeric work only.

        The subdomains and the coarse space stay, unless the null space grows or shrinks. If it
        fails, the preconditioner is as it was.
        """
        old = self.matrix
        if not isinstance(A, Matrix):
            A = self._checked(A)
            A.candidates = old.candidates
        old.check_update(A)
        alike = len(A.nullspace or ()) == len(old.nullspace or ())
        self._set_up(A, analyse=not (A.same_graph(old) and alike))

    def _checked(self, A: MatrixLike) -> Matrix:
        nullspace, normalise = self._checks
        return Matrix(A, nullspace, normalise=normalise, threads=self.threads)

    def _set_up(self, matrix: Matrix, *, analyse: bool) -> None:
        A, null = level_of(matrix, self.threads), matrix.nullspace
        with serial_blas(), A.ranks.together():
            plan = self.method.analyse(A) if analyse else self._state.plan
            M = plan.factorise(A)
            exact = M.direct and (not null or A.symmetric or holds_at(null.pins, A, M))
            weight = _null_weight(A, null.pins) if null else 0.0
        self._state = _State(matrix, plan, M, matrix.restore(M.operator, weight), exact)
        super().__init__(matrix.restore(M.operator), len(matrix), matrix.dtype)

    @property
    def regular(self) -> Operator:
        """`operator`, but magnifying the null vectors of a singular matrix, not annihilating them.

        A consistent system does not notice. An eigensolver needs it to find the zero eigenvalues.
        """
        return self._state.regular

    @property
    def _applied(self) -> Operator:
        return self.regular if self.matrix.hermitian else self.operator

    @property
    def matrix(self) -> Matrix:
        return self._state.matrix

    @property
    def plan(self) -> Plan:
        """That of the method itself, without its safeguards."""
        plan = self._state.plan
        while (inner := getattr(plan, "inner", None)) is not None:
            plan = inner
        return plan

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


def _null_weight(A: Level, pins: Array) -> float:
    """A little less than the inverse magnifies the longest waves."""
    softest = A.ranks.max((1 / np.abs(A.csr.diagonal()[pins])).max(initial=0))
    return float(softest * A.ranks.sum(len(A)) ** 0.5)
