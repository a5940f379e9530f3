"""The exact interface solve: neighbours merge up a tree, and each shared edge is eliminated."""

from collections.abc import Callable

import numpy as np

from .. import memory
from ..basics.arrays import Array, Sparse
from ..frontal import Analysis, Frontal
from ..local import Elimination
from ..matrix import Matrix, SingularError, stored_type
from ..operators import Operator
from .substructure import Substructure


class ExactInterface:
    """The tree of fronts on the interface, and what it will cost."""

    def __init__(self, A: Sparse, parts: Substructure) -> None:
        self.parts = parts
        order, pivots = parts.dissection.fronts(np.setdiff1d(parts.interface, parts.kept, True))
        if len(parts.kept):
            order, pivots = np.append(order, parts.kept), np.append(pivots, len(parts.interface))
        self.analysis = Analysis(A, order, pivots, parts.rings)
        self.order = self.analysis.order

    def entries(self, symmetric: bool) -> int:
        """The numbers in all factors, the interiors' included, if none are shared."""
        interiors = self.parts.layout.entries() * (1 if symmetric else 2)
        return interiors + self.analysis.entries(symmetric)

    def peak_bytes(self, matrix: Matrix, single: bool) -> int:
        """An estimate of the memory that set-up needs."""
        working = matrix.csr.dtype
        stored = self.entries(matrix.symmetric) * stored_type(working, single).itemsize
        return int(stored + self.analysis.peak_entries() * working.itemsize)

    def too_large(self, matrix: Matrix, single: bool) -> str:
        """Why set-up would not fit in memory, or nothing if it would."""
        needed, capacity = self.peak_bytes(matrix, single), memory.capacity()
        if needed <= capacity / 2:
            return ""
        needs, has = memory.in_words(needed), memory.in_words(capacity)
        return f"would need about {needs}, more than half of the {has} of memory"

    def inverse(
        self,
        matrix: Matrix,
        transposed: Sparse,
        interiors: Elimination,
        single: bool,
        invert_kept: Callable[[Array], Operator] | None = None,
    ) -> Frontal:
        """The inverse of ``S = A_FF - sum A_Fi A_i^-1 A_iF``, for vectors in `order`."""
        A, analysis = matrix.csr, self.analysis
        elements = interiors.complements(
            analysis.element_starts, analysis.element_unknowns, np.dtype(A.dtype)
        )
        try:
            return Frontal.factorise(
                analysis,
                A,
                transposed,
                elements,
                single=single,
                threads=self.parts.threads,
                invert_last=invert_kept,
            )
        except SingularError as error:
            raise SingularError(
                f"The Schur complement is singular at row {error} of A. If A is singular, give"
                " nullspace=. If it is indefinite, use fewer subdomains: pivots are chosen only"
                " within a subdomain or a separator."
            ) from None
