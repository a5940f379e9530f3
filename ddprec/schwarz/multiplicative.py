"""Multiplicative Schwarz, colour by colour."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Array, MatrixLike
from ..basics.options import check_choice
from ..coarse import CORRECTIONS
from ..matrix import Matrix
from ..partition import Partition
from .combinations import Multiplicative
from .front import Schwarz


class MultiplicativeSchwarz(Schwarz):
    """``I - M A = prod (I - R_i^T A_i^-1 R_i A)``, with the subdomains of a colour side by side.

    `correction` may also be "multiplicative": the coarse solve is then one more factor, after the
    forward sweep. That is the default when there is a sweep back. The other arguments are those of
    `ddprec.schwarz.Schwarz`.

    Parameters
    ----------
    symmetric : "auto" or bool
        Whether to sweep back through the colours, which makes M symmetric if `A` is, for CG.
        "auto" does so when `A` is symmetric, and wherever that is quicker: with columns, with
        Gauss-Seidel sweeps, and with the default settings from 100,000 unknowns.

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
        self,
        A: MatrixLike | Matrix,
        subdomains: ArrayLike | Partition | None = None,
        *,
        symmetric: bool | str = "auto",
        **options: Any,
    ) -> None:
        symmetric = bool(symmetric) if isinstance(symmetric, np.bool_) else symmetric
        check_choice("symmetric", symmetric, ["auto", True, False])
        self._back = symmetric
        super().__init__(A, subdomains, **options)

    @property
    def colours(self) -> list[Array]:
        """The subdomains of each colour, in the order of the sweep."""
        return [subdomains.copy() for subdomains in self._parts.colours]

    def _combination(self, correction: str) -> Multiplicative:
        return Multiplicative(correction, self._back)
