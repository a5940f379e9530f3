"""Delayed pivots: a front that has no good ones is merged into its parent, and all starts again."""

from typing import Any

import numpy as np

from ..basics.arrays import Sparse
from ..kernels.complements import Elements
from ..kernels.multifrontal import SOUND
from ..matrix import SingularError
from .analysis import Analysis
from .factor import Factorisation

_TRIALS = 3, 30  # at least, and at most: as many as write `_PATIENCE` entries in all
_PATIENCE = 10**8
_MOST_FILL, _FREE_ENTRIES = 1.5, 10**7  # the factors may grow by this factor, and by this number


def with_delays(
    analysis: Analysis,
    A: Sparse,
    transposed: Sparse,
    elements: Elements | None,
    stored: np.dtype[Any],
    threads: int,
) -> Factorisation:
    """A factorisation, maybe of a coarser analysis. Where delay cannot cure growth, it stays."""
    budget = _MOST_FILL * analysis.entries(True) + _FREE_ENTRIES
    trials = np.clip(_PATIENCE // (analysis.entries(True) + 1), *_TRIALS)
    while True:
        factorisation = Factorisation(analysis, A, transposed, elements, stored, threads)
        trials -= 1
        delayed = _delayed(A, factorisation) if trials else None
        if delayed is None or delayed.entries(True) > budget:
            return _unless_singular(factorisation)
        del factorisation
        analysis, elements = delayed, elements and _reordered(elements, delayed)


def _delayed(A: Sparse, factorisation: Factorisation) -> Analysis | None:
    analysis, parent = factorisation.analysis, factorisation.analysis.parent
    movable = (parent >= 0) & (parent < len(parent) - analysis.keep_last)
    unsound = np.flatnonzero((factorisation.verdicts != SOUND) & movable)
    return analysis.delayed(A, unsound) if len(unsound) else None


def _unless_singular(factorisation: Factorisation) -> Factorisation:
    verdicts = factorisation.verdicts
    if len(singular := verdicts[verdicts >= 0]):
        row = int(factorisation.analysis.order[singular[0]])
        raise SingularError(f"The matrix is singular at row {row}.", row=row)
    return factorisation


def _reordered(elements: Elements, analysis: Analysis) -> Elements:
    """With the unknowns of each element in the new order of elimination."""
    new = elements._replace(unknowns=analysis.element_unknowns, values=elements.values.copy())
    moved = np.flatnonzero(new.unknowns != elements.unknowns)
    for e in np.unique(np.searchsorted(new.starts, moved, side="right") - 1):
        before, after = (E.unknowns[E.starts[e] : E.starts[e + 1]] for E in (elements, new))
        source = np.argsort(before)[np.argsort(np.argsort(after))]
        new.matrix(e)[:] = elements.matrix(e)[np.ix_(source, source)]
    return new
