"""The exact interface solve: neighbours merge up a tree, and each shared edge is eliminated."""

from functools import partial

import numpy as np

from ..basics.arrays import Sparse
from ..frontal import Analysis, Frontal, joined, one_front, order_parts
from ..local import Elimination
from ..matrix import SingularError, stored_type
from ..method import Inverse, Level
from .substructure import Substructure


class ExactInterface:
    """The tree of fronts on the interface and the interiors left to it, and what it will cost."""

    def __init__(self, A: Sparse, parts: Substructure) -> None:
        self.parts = parts
        labels = parts.partition.labels[parts.in_fronts]
        ordering = joined(
            order_parts(A, parts.in_fronts, labels, parts.threads),
            parts.dissection.fronts(np.setdiff1d(parts.interface, parts.kept, True)),
            one_front(parts.kept),
        )
        self.analysis = Analysis(A, *ordering, parts.rings, keep_last=len(parts.kept) > 0)
        self.order = ordering[0]

    def entries(self, symmetric: bool) -> int:
        """The numbers in all factors, the interiors' included, if none are shared."""
        interiors = self.parts.layout.entries() if self.parts.layout else 0
        return interiors * (1 if symmetric else 2) + self.analysis.entries(symmetric)

    def peak_bytes(self, A: Level, single: bool) -> int:
        """An estimate of the memory that set-up needs."""
        working = A.csr.dtype
        stored = self.entries(A.symmetric) * stored_type(working, single).itemsize
        return int(stored + self.analysis.peak_entries() * working.itemsize)

    def invert(self, A: Level, interiors: Elimination, single: bool) -> Inverse:
        """The inverse of ``S = A_FF - sum A_Fi A_i^-1 A_iF``, and of the interiors in fronts."""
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
                f"A is singular at row {error.row} or nearly so: that row depends on others. Mend"
                " it; or if A is meant to be singular, give nullspace=.",
                row=error.row,
            ) from None
        method = f"exact, in {len(analysis.parent):,} fronts"
        return Inverse(inverse, {"method": method}, direct=True)
