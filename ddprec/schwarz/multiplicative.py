"""Multiplicative Schwarz, colour by colour."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.options import check_choice
from ..basics.ragged import items
from ..coarse import CORRECTIONS, Successive
from ..local import Elimination, LocalSolves, restrict
from ..matrix import Matrix
from ..operators import Operator, SparseOperator
from .method import Schwarz


class MultiplicativeSchwarz(Schwarz):
    """``I - M A = prod (I - R_i^T A_i^-1 R_i A)``, with the subdomains of a colour side by side.

    Parameters
    ----------
    symmetric : "auto" or bool
        Whether to sweep back through the colours, which makes M symmetric if `A` is, for CG.
        "auto" does so when `A` is symmetric.
    correction : str
        Also "multiplicative": the coarse solve is one more factor, after the forward sweep. That
        is the default when there is a sweep back.

    The other arguments are those of `ddprec.schwarz.Schwarz`.

    Examples
    --------
    >>> import ddprec, numpy as np, scipy.sparse.linalg
    >>> A = ddprec.gallery.poisson((100, 100))
    >>> x, info = scipy.sparse.linalg.cg(A, np.ones(10_000), M=ddprec.MultiplicativeSchwarz(A))
    >>> info
    0
    """

    _corrections = (*CORRECTIONS, "multiplicative")

    def __init__(
        self, A: Any, subdomains: Any = None, *, symmetric: bool | str = "auto", **options: Any
    ) -> None:
        symmetric = bool(symmetric) if isinstance(symmetric, np.bool_) else symmetric
        check_choice("symmetric", symmetric, ["auto", True, False])
        self._back_wanted = symmetric
        super().__init__(A, subdomains, **options)

    @property
    def colours(self) -> list[Array]:
        """The subdomains of each colour, in the order of the sweep."""
        return [subdomains.copy() for subdomains in self._colours]

    @property
    def _sweeps_back(self) -> bool:
        return self.matrix.self_adjoint if self._back_wanted == "auto" else bool(self._back_wanted)

    def _default_correction(self) -> str:
        return "multiplicative" if self._sweeps_back else "deflated"

    def _keeps_symmetry(self) -> bool:
        return self._sweeps_back and super()._keeps_symmetry()

    def _settings(self) -> dict[str, str]:
        return {
            "sweep": "forward and back" if self._sweeps_back else "forward",
            **super()._settings(),
        }

    def _combine(self, matrix: Matrix, colours: list[LocalSolves], outside: Sparse) -> Operator:
        A = SparseOperator(matrix.csr, self.threads, matrix.symmetric)
        between = self._correction == "multiplicative"
        M: Operator
        if self._sweeps_back and self._layout is not None:
            outward = outside if matrix.symmetric else restrict(A.T.matrix, self._subdomains)[1]
            rims = self._layout.rim_position()
            steps = [Elimination.of(solves, rims, outside, outward) for solves in colours]
            left = self._left_by_sweep(outside)
            M = SymmetricSweep(steps, left, self._coarse_solver(matrix, left) if between else None)
        else:
            Q = self._coarse_solver(matrix) if between else None
            back = colours[::-1] if self._sweeps_back else []
            M = Successive(A, *colours, *([] if Q is None else [Q]), *back)
        Q = None if between else self._coarse_solver(matrix)
        return M if Q is None else CORRECTIONS[self._correction](A, Q, M)

    def _left_by_sweep(self, outside: Sparse) -> Array:
        """The rows with a residual after a forward sweep: on a ring, and not solved for since."""
        left, starts = np.zeros(outside.shape[1], bool), self._subdomains.starts
        for subdomains in self._colours:
            left[self._subdomains.members[items(starts, subdomains)]] = False
            left[outside.indices[items(outside.indptr[starts], subdomains)]] = True
        return np.flatnonzero(left)


@dataclass(frozen=True)
class SymmetricSweep:
    """The colours forward, the coarse level, the colours back; as a block factorisation.

    An exact local solve leaves no residual in its subdomain, and changes it only on the ring
    around. So the forward sweep need not keep a solution, and the sweep back solves afresh with
    the values on the ring as boundary data. A is never multiplied, and the coarse level sees only
    the rows `left` on rings.
    """

    colours: Sequence[Elimination]
    left: Array
    coarse: Operator | None

    def __call__(self, r: Array) -> Array:
        z = r.copy()
        saved = [colour.condense(z, z) for colour in self.colours]
        z[:, self.left] = 0 if self.coarse is None else self.coarse(z.take(self.left, axis=1))
        for colour in reversed(self.colours):
            colour.expand(saved.pop(), z)
        return z

    @property
    def T(self) -> "SymmetricSweep":
        coarse = None if self.coarse is None else self.coarse.T
        return SymmetricSweep([colour.T for colour in self.colours], self.left, coarse)
