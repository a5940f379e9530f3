"""The Schur-complement preconditioner."""

from typing import Any

import numpy as np

from ..base import Preconditioner
from ..basics.options import check_choice
from ..matrix import Matrix, row_sums
from ..operators import Operator
from .exact import ExactInterface
from .iterative import interface_preconditioner
from .substructure import BlockInverse, Substructure


class TooLargeError(MemoryError, ValueError):
    """The factors of an exact solve would not fit in memory."""


class Schur(Preconditioner):
    """Eliminate the interiors of the subdomains, solve on their interface, and substitute back.

    With ``S = A_FF - A_FI A_II^-1 A_IF``, the interface takes ``S^-1 (b_F - A_FI A_II^-1 b_I)``,
    or an approximation, and then ``x_I = A_II^-1 (b_I - A_IF x_F)``. Symmetric if `A` is.

    Parameters
    ----------
    interface : "auto", "exact" or "bddc"
        "exact" factorises S. In double precision that makes this a direct solver in the shape of
        a preconditioner. "bddc" applies `SchurComplement.preconditioner` once. "auto" is exact if
        that fits in half the memory.

    The other arguments are those of `ddprec.preconditioner`.

    Examples
    --------
    >>> import ddprec, numpy as np
    >>> A, b = ddprec.gallery.poisson((100, 100)), np.ones(10_000)
    >>> bool(np.allclose(A @ (ddprec.Schur(A) @ b), b))
    True
    """

    def __init__(
        self,
        A: Any,
        subdomains: Any = None,
        *,
        grid: Any = None,
        interface: str = "auto",
        precision: str = "auto",
        nullspace: Any = "auto",
        threads: int | None = None,
    ) -> None:
        check_choice("interface", interface, ["auto", "exact", "bddc"])
        self._interface_wanted = interface
        super().__init__(A, subdomains, grid, precision, nullspace, threads)

    def _analyse(self, matrix: Matrix) -> None:
        self._fronts: ExactInterface | None = None
        self._iterative: Operator | None = None
        if isinstance(self._subdomains_wanted, ExactInterface):  # `preconditioner` has done this
            self._fronts, self._parts = self._subdomains_wanted, self._subdomains_wanted.parts
            self._subdomains_wanted = self._parts.subdomains
        else:
            A, exact = matrix.csr, self._interface_wanted != "bddc"
            self._parts = Substructure(
                A, self._subdomains_wanted, self._grid, self.threads, exact=exact
            )
            if exact:
                self._fronts = ExactInterface(A, self._parts)
        self.partition = self._parts.partition
        if self._fronts and (excess := self._fronts.too_large(matrix, self._single())):
            if self._interface_wanted == "exact":
                raise TooLargeError(
                    f"The exact interface solve {excess}. Use interface='bddc',"
                    " precision='single', or a Schwarz method."
                )
            self._fronts = None

    def _factorise(self, matrix: Matrix) -> Operator:
        transposed, single = matrix.transposed(), self._single()
        interiors = self._parts.eliminate(matrix, transposed, single)
        self._exact: bool | None = None
        if self._fronts is None:
            self._iterative = interface_preconditioner(matrix, self._parts, single, self._iterative)
            self._how = str(self._iterative)
            return BlockInverse(interiors, self._parts.interface, self._iterative)
        self._how = f"exact, in {len(self._fronts.analysis.parent):,} fronts"
        inverse = self._fronts.inverse(matrix, transposed, interiors, single)
        self._inverse = BlockInverse(interiors, self._fronts.order, inverse)
        return self._inverse

    @property
    def exact(self) -> bool:
        """Tried, on first use: whether a solve has a backward error of the order of rounding."""
        if self._exact is None and self._fronts is not None:
            A = self.matrix.csr
            # Row by row, and for loads of both scales: a penalty must not hide the other rows.
            magnitude, load = abs(A), np.random.default_rng(0).uniform(0.5, 1, A.shape[0])
            b = np.array([load, load * row_sums(A, magnitude.data)], A.dtype)
            x, b = self._inverse(b).T, b.T
            error = np.max(np.abs(b - A @ x) / (magnitude @ np.abs(x) + np.abs(b)))
            self._exact = bool(error <= np.finfo(self.dtype).eps ** 0.75)
            if self._exact and self.matrix.nullspace and not self.matrix.symmetric:
                # Far downstream a spring hardly holds, and then takes a share of any load.
                x = self._inverse((A @ load)[None])[0]
                self._exact = bool(np.abs(x - load)[self.matrix.nullspace.pins].max() < 1e-8)
        return bool(self._exact)

    def _keeps_symmetry(self) -> bool:
        return True

    def _settings(self) -> dict[str, str]:
        return {
            "interiors": str(self._parts.layout),
            "interface": f"{len(self._parts.interface):,} unknowns; {self._how}",
            "factors": f"in {'single' if self._single() else 'double'} precision",
        }
