"""Dense rows and columns, taken out before a method sees the matrix.

One such row, of a Lagrange multiplier or a reservoir, joins every unknown to every other. It would
fill the overlap of each subdomain, and make each coarse matrix dense. With those unknowns last,

    A = [[K, B],       A^-1 = [[K^-1, 0],  +  V (W^T A V)^-1 W^T,       V = [[-K^-1 B],
         [C, E]],              [0,    0]]                                    [   I   ]],

and W is to ``A^T`` what V is to `A`. The inner method stands for ``K^-1``. The second term is a
coarse solve on a few vectors, so it is symmetric, or definite, if `A` is, however rough V may be.
The unknowns keep their numbers: the inner method sees identity rows on the border.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, gmres

from ..basics.arrays import Array, Sparse
from ..matrix import RowSums
from ..matrix.candidates import dense
from ..operators import Operator
from .border import Core, border_of, core_of
from .level import Level
from .protocol import Inverse, Method, Plan

_FEW = 32  # columns of V that are worth a solve and a full vector each
_STEPS = 24  # of GMRES for all columns together, but 3 to 8 for each


@dataclass(frozen=True)
class Bordered:
    """A `Method` that hides the border from the `inner` one.

    If that `copes` with dense rows, as an exact solve does by taking them last, it gets them all
    where they are more than a few.
    """

    inner: Method
    copes: bool = False

    def analyse(self, A: Level) -> Plan:
        border = border_of(A)
        if not len(border) or (self.copes and len(border) > _FEW):
            return self.inner.analyse(A)
        return BorderedPlan(self.inner.analyse(core_of(A, border).K), border)


@dataclass(frozen=True)
class BorderedPlan:
    inner: Plan
    border: Array

    def factorise(self, A: Level) -> Inverse:
        border, core = self.border, core_of(A, self.border)
        M = self.inner.factorise(core.K)
        V: Array | Sparse
        W: Array | Sparse
        if len(border) > _FEW or len(core.pins) > 2 * _FEW:
            core, M = replace(core, pins=core.pins[:0]), replace(M, direct=False)
            V, W = (_by_jacobi(B, core.K.csr, border) for B in (A.csr, A.transposed()))
        else:
            V, W = _extensions(A, M, core, border)
        S_inverse = _pseudo_inverse(_galerkin(A.csr, core, V, W))
        report = {**M.report, "dense rows": f"{len(border):,}, solved for apart"}
        return replace(M, operator=_Inverse(M.operator, border, V, S_inverse, W), report=report)


@dataclass(frozen=True)
class _Inverse:
    """``M + V S^-1 W^T``, where `M` leaves out the `border`. V and W are stored as rows."""

    M: Operator
    border: Array
    V: Array | Sparse
    S_inverse: Array
    W: Array | Sparse

    def __call__(self, r: Array) -> Array:
        inside = r.copy()
        inside[:, self.border] = 0
        z = self.M(inside)
        z[:, self.border] = 0
        z += _product(_product(r, self.W.T) @ self.S_inverse.T, self.V)
        return z

    @property
    def T(self) -> "_Inverse":
        return _Inverse(self.M.T, self.border, self.W, self.S_inverse.T, self.V)


def _product(x: Array, Y: "Array | Sparse | sp.csc_array[np.float64]") -> Array:
    """``x Y``, without BLAS, whose sums depend on its threads."""
    return np.asarray(np.einsum("ij,jk->ik", x, Y) if isinstance(Y, np.ndarray) else x @ Y)


def _extensions(A: Level, M: Inverse, core: Core, border: Array) -> tuple[Array, Array]:
    """``V^T`` and ``W^T``."""
    V = _by_solves(A.csr, core.K.csr, M, core, border)
    if A.symmetric or A.hermitian:
        return V, V if A.symmetric else V.conj()
    transposed = replace(M, operator=M.T)
    return V, _by_solves(A.transposed(), core.K.transposed(), transposed, core, border)


def _by_solves(A: Sparse, K: Sparse, M: Inverse, core: Core, border: Array) -> Array:
    """``V^T``. A spring that `A` lacks is one more column of B: its force is one more unknown."""
    k, pinned = len(border), len(border) + np.arange(len(core.pins))
    loads = np.zeros((k + len(pinned), A.shape[0]), A.dtype)
    loads[:k] = -A[:, border].T.toarray()
    loads[:, border] = 0
    loads[pinned, core.pins] = core.springs
    steps = int(np.clip(_STEPS // len(loads), 3, 8))
    V = M(loads) if M.direct else np.array([_roughly(K, M, b, steps) for b in loads])
    V[:, border] = np.eye(len(V), k)
    return V


def _roughly(K: Sparse, M: Operator, b: Array, steps: int) -> Array:
    """``K^-1 b``, by one cycle of GMRES."""
    inverse = LinearOperator(K.shape, lambda r: M(np.array(r, K.dtype)[None])[0], dtype=K.dtype)
    return np.asarray(gmres(K, b, M=inverse, rtol=1e-6, restart=steps, maxiter=1)[0])


def _by_jacobi(A: Sparse, K: Sparse, border: Array) -> Sparse:
    """``V^T`` for a wide border, with the diagonal of K in place of K."""
    weights = -1 / RowSums.of(K).size
    weights[border] = 0
    own = sp.csr_array((np.ones(len(border)), (np.arange(len(border)), border)), A[border].shape)
    return sp.csr_array(own + A[:, border].T @ sp.diags(weights))


def _galerkin(A: Sparse, core: Core, V: Array | Sparse, W: Array | Sparse) -> Array:
    """``W^T A V``, and the energy of each spring between its pin and its own unknown."""
    S = dense(W @ (A @ V.T))  # type: ignore[arg-type]
    if count := len(core.pins):
        own = np.eye(len(S))[:, -count:]
        S += ((dense(W[:, core.pins]) - own) * core.springs) @ (dense(V[:, core.pins]) - own).T
    return S


def _pseudo_inverse(S: Array) -> Array:
    """With rows and columns equilibrated first, since multipliers have units of their own."""
    scale = np.ones(len(S))
    for _ in range(8):
        size = np.abs(scale[:, None] * S * scale)
        size = np.maximum(size.max(axis=0), size.max(axis=1))
        scale /= np.sqrt(np.where(size > 0, size, 1))
    return np.asarray(scale[:, None] * np.linalg.pinv(scale[:, None] * S * scale, 1e-15) * scale)
