"""The slow vertical modes of each column, as a coarse space.

A column's block of the matrix is ``K + D``, where the diagonal D sums its couplings to other
columns. A sweep over the columns damps a mode of ``K v = λ D v`` by about ``1 / (1 + λ)²``, however
smooth it is in the horizontal, so the coarse space needs only the modes with a small λ. This is
GenEO on subdomains without overlap. In the terms of QG, ``λ = (h / 2 Rd)²``.

On a fine grid too many modes are slow for a direct coarse solve. The bound on λ is then lowered,
and over-relaxed sweeps damp the modes that it leaves out.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..basics.ragged import starts_of
from ..coarse import Space
from ..kernels import counter, csr, modes, threads_for, together
from ..matrix import check_size
from ..method import Decomposition, Level
from .lines import Lines

_ROUNDED_UNDER = 1e7  # K over D; beyond that, rounding errors would add to the energy of a mode
_SAMPLE = 500  # columns
_FILL = 1.3  # entries of the coarse factor, for each column, pair of its modes and bisection


@dataclass(frozen=True)
class VerticalModes:
    """Those with a λ under the `bound`, and at least one a column."""

    lines: Lines
    bound: float

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        starts, members, tasks = self.lines.starts, self.lines.members, counter()
        threads = threads_for(A.csr.nnz, A.threads)
        pencil, counts = _count(A.block(), self.lines, self.bound, threads)
        firsts, lengths, in_row = starts_of(counts), np.diff(starts), np.empty(len(A), np.int32)
        in_row[members] = np.repeat(counts, lengths)
        check_size(len(A), entries := int(counts @ lengths), "The coarse space")
        P = sp.csr_array(
            (np.empty(entries), np.zeros(entries, np.int32), starts_of(in_row).astype(np.int32)),
            (len(A), int(firsts[-1])),
        )

        given = starts, members, self.bound, pencil

        def job() -> None:
            work = np.empty((counts.max() + 2, lengths.max()))
            modes.find_modes(*given, firsts, csr.rows_of(P), work, tasks)

        together(job, threads)
        if pencil[:, modes.DIAGONAL].sum() < _ROUNDED_UNDER * pencil[:, modes.SIDEWAYS].sum():
            P.data[:] = P.data.astype(np.float32)  # so that it can be stored in half the space
        average = A.ranks.sum(firsts[-1]) / max(A.ranks.sum(int(np.count_nonzero(counts))), 1)
        return Space(
            P,
            f"the slow vertical modes, {average:.2g} a column, with λ < {self.bound:.2g}",
            optional=True,
        )


def coarse_size(A: Level, lines: Lines, bound: float) -> tuple[float, float]:
    """Estimates of the coarse unknowns and of the entries in their factor, from a few lines."""
    sample = np.random.default_rng(0).integers(len(lines), size=_SAMPLE)
    counts = _count(A.block(), lines[sample], bound, 1)[1]
    bisections = np.log2(len(lines) * np.mean(counts > 0) + 2)
    return len(lines) * np.mean(counts), len(lines) * _FILL * np.mean(counts**2.0) * bisections


def _count(A: Sparse, lines: Lines, bound: float, threads: int) -> tuple[Array, Array]:
    """K and D for each member of the `lines`, and the number of slow modes of each line."""
    pencil, counts = np.empty((len(lines.members), 4)), np.empty(len(lines), np.int32)
    arguments = csr.rows_of(A), lines.starts, lines.members, bound, pencil, counts, counter()
    together(lambda: modes.count_modes(*arguments), threads)
    return pencil, counts
