"""Block Gaussian elimination of subdomains, one half at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..basics.arrays import Array, Sparse
from ..basics.ragged import starts_of
from ..kernels import counter, csr, ensembles, threads_for, together
from ..kernels.complements import Elements
from ..kernels.ensembles import side_by_side
from .batched import Saved
from .solves import LocalSolves


@dataclass(frozen=True)
class Elimination:
    """Subdomains I, not coupled to each other, inside the other unknowns F.

    `condense` and `expand` are the forward and backward halves of a block factorisation. Each is
    the exact transpose of the other, however the factors were rounded, and each costs less than
    a local solve: one needs the solution only on the rim, the other adds a load only there.
    """

    solves: LocalSolves
    inward: Sequence[Sparse]  # A_IF, for each group of the solves
    outward: Sequence[Sparse]  # the transpose of A_FI

    @classmethod
    def of(
        cls, solves: LocalSolves, rim_position: Array, inward: Sparse, outward: Sparse
    ) -> "Elimination":
        """From the entries that `restrict` leaves outside, of A and of its transpose."""
        rows = [group.rim_rows(inward, rim_position) for group in solves.groups]
        if outward is inward:
            return cls(solves, rows, rows)
        return cls(solves, rows, [group.rim_rows(outward, rim_position) for group in solves.groups])

    @property
    def T(self) -> "Elimination":
        return Elimination(self.solves.T, self.outward, self.inward)

    def condense(self, r: Array, g: Array) -> list[list[Saved]]:
        """``g_F -= A_FI A_II^-1 r_I``, and ``r_I = 0`` if `g` is `r`. Else `expand` reads r."""
        return [self._condense(r[rows], g[rows], g is r) for rows, _ in side_by_side(r)]

    def _condense(self, r: Array, g: Array, clear: bool) -> list[Saved]:
        started = [group.condense(r, clear, self.solves.transposed) for group in self.solves.groups]
        self.solves.run([job for job, _, _ in started])
        for outward, (_, _, rims) in zip(self.outward, started, strict=True):
            shares = threads_for(rims.size, self.solves.threads)
            arguments = csr.rows_of(outward), rims, g, shares, counter()
            together(partial(ensembles.subtract_transposed, *arguments), shares)
        return [saved for _, saved, _ in started]

    def expand(self, saved: Sequence[Sequence[Saved]], z: Array) -> None:
        """``z_I = A_II^-1 (r_I - A_IF z_F)``, for the r that was condensed."""
        solves, couplings = self.solves, [csr.rows_of(inward) for inward in self.inward]
        for (rows, _), loads in zip(side_by_side(z), saved, strict=True):
            parts = zip(solves.groups, couplings, loads, strict=True)
            solves.run([group.expand(A, r, z[rows], solves.transposed) for group, A, r in parts])

    def complements(self, starts: Array, rings: Array, dtype: np.dtype[np.generic]) -> Elements:
        """``-A_Fi A_i^-1 A_iF`` for each subdomain ``i``, on its ring: the ragged list ``i``."""
        offsets = starts_of(np.diff(starts) ** 2)
        elements = Elements(starts, rings, offsets, np.empty(offsets[-1], dtype))
        parts = zip(self.solves.groups, self.inward, self.outward, strict=True)
        self.solves.run([group.complements(A, B, elements) for group, A, B in parts])
        return elements
