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

from ..basics.arrays import Array, Sparse
from ..operators import Operator
from .border import FEW, border_of, core_of
from .extension import by_jacobi, by_solves
from .level import Level
from .protocol import Inverse, Method, Plan
from .ranks import Ranks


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
        if border is None or (self.copes and len(border) > FEW):
            return self.inner.analyse(A)
        return BorderedPlan(self.inner.analyse(core_of(A, border).K), border)


@dataclass(frozen=True)
class BorderedPlan:
    inner: Plan
    border: Array

    def factorise(self, A: Level) -> Inverse:
        border, core = self.border, core_of(A, self.border)
        M, count = self.inner.factorise(core.K), A.ranks.before(len(border))[1]
        if count > FEW or A.ranks.sum(len(core.pins)) > 2 * FEW:  # the pins stay in
            core = replace(core, pins=core.pins[:0], shifts=core.shifts[:0])
            M = replace(M, direct=False)
        V, W, S = by_jacobi(A, core, border) if count > FEW else by_solves(A, core, border, M)
        operator = _Inverse(M.operator, border, V, _pseudo_inverse(S), W, A.ranks)
        report = {**M.report, "dense rows": f"{count:,}, solved for apart"}
        return replace(M, operator=operator, report=report)


@dataclass(frozen=True)
class _Inverse:
    """``M + V S^-1 W^T``, where `M` leaves out the `border`. V and W are stored as rows."""

    M: Operator
    border: Array
    V: Array | Sparse
    S_inverse: Array
    W: Array | Sparse
    ranks: Ranks

    def __call__(self, r: Array) -> Array:
        inside = r.copy()
        inside[:, self.border] = 0
        z = self.M(inside)
        z[:, self.border] = 0
        z += _product(_product(self.ranks.sums(_product(r, self.W.T)), self.S_inverse.T), self.V)
        return z

    @property
    def T(self) -> "_Inverse":
        return replace(self, M=self.M.T, V=self.W, S_inverse=self.S_inverse.T, W=self.V)


def _product(x: Array, Y: "Array | Sparse | sp.csc_array[np.float64]") -> Array:
    """``x Y``, without BLAS, whose sums depend on its threads."""
    return np.asarray(np.einsum("ij,jk->ik", x, Y) if isinstance(Y, np.ndarray) else x @ Y)


def _pseudo_inverse(S: Array) -> Array:
    """With rows and columns equilibrated first, since multipliers have units of their own."""
    scale = np.ones(len(S))
    for _ in range(8):
        size = np.abs(scale[:, None] * S * scale)
        size = np.maximum(size.max(axis=0), size.max(axis=1))
        scale /= np.sqrt(np.where(size > 0, size, 1))
    return np.asarray(scale[:, None] * np.linalg.pinv(scale[:, None] * S * scale, 1e-15) * scale)
