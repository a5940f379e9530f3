"""A matrix and its preconditioner, checked once and ready for any number of solves."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ..auto import preconditioner
from ..base import Preconditioner
from ..basics.arrays import Array, MatrixLike, Sparse
from ..kernels import thread_count
from ..matrix import Matrix, canonical, is_self_adjoint
from ..memory import capacity, keep_freed_vectors
from ..operators import Operator
from .krylov import restart_length
from .maps import AnyOperator, Assembled, Map, MatrixFree, Real
from .rows import EQUAL_ROWS, Equilibration, equilibrate, equilibrate_by_probing
from .space import Space

_BLOCK = 16  # vectors at a time: enough to pay for reading the factors, few enough for scratch


@dataclass(frozen=True)
class System:
    """It never changes, so any number of threads may solve with it.

    Attributes
    ----------
    A, M : as the user knows them; `A` is canonical CSR if it has entries
    product, inverse : the same, as maps of blocks
    dtype : the type of `A` as it was given
    exact : whether `M` was built as an exact inverse
    source : the matrix that `M` was built from, if `M` is ours; None if only that one is singular
    own : whether `source` is known to be `A`
    """

    A: Sparse | AnyOperator
    M: AnyOperator
    product: Map
    inverse: Operator
    dtype: np.dtype[Any]
    exact: bool = False
    source: Matrix | None = None
    own: bool = False
    transposed: bool = False  # from `source`

    @cached_property
    def rows(self) -> Equilibration:
        if isinstance(self.product, Assembled):
            return equilibrate(self.product)
        if self.source is None:  # a product may be a whole run of a model: ask for none in vain
            return EQUAL_ROWS
        return equilibrate_by_probing(self.product, len(self), np.promote_types(self.dtype, float))

    @cached_property
    def space(self) -> Space:
        return Space(self.product.threads, self.rows.weights)

    @cached_property
    def methods(self) -> tuple[str, ...]:
        """Those that "auto" tries, in turn."""
        if self.exact:
            return "stationary", "gmres"
        if not (
            self.M.symmetric if isinstance(self.M, Preconditioner) else is_self_adjoint(self.M)
        ):
            return ("gmres",)
        hermitian = self.source.hermitian if self.source and self.own else is_self_adjoint(self.A)
        return ("cg", "gmres") if hermitian else ("gmres",)

    @cached_property
    def width(self) -> int:
        """How many vectors iterate together: GMRES keeps two for each of its steps."""
        one = 2 * restart_length(len(self)) * len(self) * 8
        return _BLOCK if self.exact else min(max(capacity() // 2 // one, 1), _BLOCK)

    @cached_property
    def T(self) -> "System":
        source = self.source if self.own else None  # it tells of `A`; `M` may have been updated
        symmetric = source and source.symmetric and source.self_adjoint and not source.lifting
        if symmetric and isinstance(self.M, Preconditioner) and self.M.symmetric:
            return self
        product: Map
        if isinstance(self.product, Assembled):
            product = Assembled(self.product.matrix.T.tocsr(), self.product.threads)
        else:
            product = self.product.T
        A = product.matrix if isinstance(product, Assembled) else product.operator
        M, inverse = self.M.T, self.inverse.T
        return replace(self, A=A, M=M, product=product, inverse=inverse, transposed=True)

    def __len__(self) -> int:
        return int(self.A.shape[0])

    def check_consistent(self, b: Array, tolerance: float) -> None:
        """Raise if a known null space keeps ``|b - A x|`` above `tolerance`."""
        if self.source is not None and not self.transposed:
            self.source.check_consistent(self.A, b, tolerance)

    def project_on_range(self, b: Array) -> Array:
        """The part of each row of `b` that some x can match, as far as that is known."""
        if self.source is None or not (nullspace := self.source.nullspace):
            return b
        if self.transposed or (self.source.self_adjoint and self.source.symmetric):
            return nullspace.T(b)
        if self.source.self_adjoint:
            return nullspace(b)
        if self.source.hermitian and (scale := self.source.scale) is not None:  # as on a sphere
            return np.asarray(nullspace(scale * b) / scale)
        return b


def prepare(
    A: MatrixLike | AnyOperator, M: MatrixLike | AnyOperator | None, own: bool = False
) -> System:
    """`own` says that `M` has just been built from `A`."""
    keep_freed_vectors()
    M, own = (preconditioner(cast(MatrixLike, A)), True) if M is None else (_as_operator(M), own)
    source = M.matrix if isinstance(M, Preconditioner) else None
    threads = M.threads if isinstance(M, Preconditioner) else thread_count(None)
    matrix: Sparse | AnyOperator
    product: Map
    if isinstance(A, LinearOperator):
        matrix, dtype, product = A, np.dtype(A.dtype), MatrixFree(A, threads)
    else:
        shared = source and ((own and source.verbatim) or source.equals(A))
        matrix, dtype = (source.csr, source.csr.dtype) if source and shared else canonical(A)
        product, own = Assembled(matrix, threads), bool(own or shared)
    if M.shape != matrix.shape:
        raise ValueError(f"M has shape {M.shape}, and A {matrix.shape}. Build M from A.")
    if not isinstance(M, Preconditioner):
        return System(matrix, M, product, MatrixFree(M, threads), dtype)
    operator = M.operator
    if source and not own and isinstance(matrix, sp.csr_array) and source.is_mended_in(matrix):
        operator, source = M.regular, None
    inverse = operator if M.dtype.kind == "c" else Real(operator)
    return System(matrix, M, product, inverse, dtype, M.exact, source, own)


def _as_operator(M: Any) -> AnyOperator:
    try:
        return aslinearoperator(M)
    except TypeError:
        raise TypeError(
            f"M is a {type(M).__name__}, not a LinearOperator or a matrix. Wrap a function as"
            " LinearOperator(A.shape, function); of a pyamg solver, take aspreconditioner()."
        ) from None
