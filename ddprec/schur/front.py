"""The Schur-complement preconditioner."""

import copy
from typing import cast

from numpy.typing import ArrayLike

from ..base import Preconditioner
from ..basics.arrays import MatrixLike
from ..basics.options import check_choice
from ..matrix import Matrix
from ..matrix.candidates import Vectors
from ..method.bordered import Bordered
from ..method.verified import Verified
from ..partition import Partition
from ..partition.lattice import Grid
from .method import Substructuring, SubstructuringPlan


class Schur(Preconditioner):
    """Eliminate the interiors of the subdomains, solve on their interface, and substitute back.

    With ``S = A_FF - A_FI A_II^-1 A_IF``, the interface takes ``S^-1 (b_F - A_FI A_II^-1 b_I)``,
    or an approximation, and then ``x_I = A_II^-1 (b_I - A_IF x_F)``. Symmetric if `A` is.
    The arguments other than `interface` are those of `ddprec.preconditioner`.

    Parameters
    ----------
    interface : "auto", "exact" or "bddc"
        "exact" factorises S. In double precision that makes this a direct solver in the shape of
        a preconditioner. "bddc" applies `SchurComplement.preconditioner` once. "auto" is exact if
        that fits in half the memory.

    Examples
    --------
    >>> import ddprec, numpy as np
    >>> A, b = ddprec.gallery.poisson((100, 100)), np.ones(10_000)
    >>> bool(np.allclose(A @ (ddprec.Schur(A) @ b), b))
    True
    """

    def __init__(
        self,
        A: MatrixLike | Matrix,
        subdomains: ArrayLike | Partition | None = None,
        *,
        grid: Grid | None = None,
        interface: str = "auto",
        precision: str = "auto",
        nullspace: Vectors | str | None = "auto",
        threads: int | None = None,
    ) -> None:
        check_choice("interface", interface, ["auto", "exact", "bddc"])
        check_choice("precision", precision, ["auto", "single", "double"])
        method = Substructuring(copy.copy(subdomains), copy.copy(grid), interface, precision)
        verified = Verified(Bordered(method, copes=True), precision, nullspace is not None)
        super().__init__(A, verified, nullspace=nullspace, threads=threads)

    @property
    def plan(self) -> SubstructuringPlan:
        return cast(SubstructuringPlan, super().plan)

    @property
    def partition(self) -> Partition:
        return self.plan.parts.partition
