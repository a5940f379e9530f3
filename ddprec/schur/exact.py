"""The exact interface solve: neighbours merge up a tree, and each shared edge is eliminated."""

from functools import partial

import numpy as np

from ..basics.arrays import Sparse
from ..frontal import Analysis, Frontal
from ..local import Elimination
from ..matrix import SingularError, stored_type
from ..method import Inverse, Level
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

    def peak_bytes(self, A: Level, single: bool) -> int:
        """An estimate of the memory that set-up needs."""
        working = A.csr.dtype
        stored = self.entries(A.symmetric) * stored_type(working, single).itemsize
        return int(stored + self.analysis.peak_entries() * working.itemsize)

    def invert(self, A: Level, interiors: Elimination, single: bool) -> Inverse:
        """The inverse of ``S = A_FF - sum A_Fi A_i^-1 A_iF``, for vectors in `order`."""
        analysis, kept = self.analysis, self.parts.kept
        elements = interiors.complements(
            analysis.element_starts, analysis.element_unknowns, np.dtype(A.csr.dtype)
        )
        try:
            inverse = Frontal.factorise(
                analysis,
                A.csr,
                A.transposed(),
                elements,
                single=single,
                threads=A.threads,
                invert_last=partial(A.across_ranks, kept) if len(kept) else None,
            )
        except SingularError as error:
            raise SingularError(
                f"The Schur complement is singular at row {error} of A. If A is singular, give"
                " nullspace=. If it is indefinite, use fewer subdomains: pivots are chosen only"
                " within a subdomain or a separator."
            ) from None
        method = f"exact, in {len(analysis.parent):,} fronts"
        return Inverse(inverse, {"method": method}, direct=True)
