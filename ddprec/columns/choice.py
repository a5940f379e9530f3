"""Whether the arguments of a method ask for columns, or leave room for them."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..method import Level
from ..partition import Partition, choose_partition
from .detection import anisotropic, find_columns
from .lines import Columns
from .modes import coarse_size

_BOUNDS = 0.7 ** np.arange(10)  # on the slow modes; below the last, many levels win
_MOST_ENTRIES = 12  # of the coarse factor, for each fine unknown
_MOST_MODES = 0.35  # for each unknown
_LONGEST = 1000  # cells in the average column
_VOLUME = 20  # the fill of a direct solver that only a volume exceeds


def asked_for(A: Level, subdomains: Any, grid: Any) -> Columns | None:
    """The columns, if `subdomains` names them."""
    found = isinstance(subdomains, str) and subdomains == "columns"
    if not found and not A.ranks.any(isinstance(subdomains, Partition) and subdomains.is_columns):
        return None
    columns = _columns(A, None if found else subdomains, grid)
    return _with_few_modes(A, columns) or columns


def worthwhile(A: Level, subdomains: Any, grid: Any) -> Columns | None:
    """Columns that need few modes: those of `A`, or the given `subdomains` if they are such."""
    labelled = isinstance(subdomains, Partition) or np.ndim(subdomains) > 0
    likely = labelled or (subdomains is None and anisotropic(A.csr))
    if A.ranks.any(A.candidates is not None) or not A.ranks.any(likely):
        return None
    if A.fill() < _VOLUME and A.ranks.any(_on_a_plane(A, subdomains, grid)):
        return None
    columns, n = _columns(A, subdomains if labelled else None, grid), A.ranks.sum(len(A))
    if not columns.tridiagonal or n > _LONGEST * A.ranks.sum(len(columns.lines)):
        return None
    return _with_few_modes(A, columns)


def _with_few_modes(A: Level, columns: Columns) -> Columns | None:
    """With the highest bound on the slow modes at which their direct solve is cheap, if any.

    Only for diffusion do sweeps make up for leaving out many modes. In a system such as elasticity,
    many slow modes show that the lines are no columns.
    """
    n = A.ranks.sum(len(A))
    for bound in _BOUNDS.tolist():
        modes, entries = A.ranks.sums(np.array(coarse_size(A, columns.lines, bound)))
        if modes > _MOST_MODES * n and bound == 1 and not A.is_diffusive():
            return None
        if 0 < modes <= _MOST_MODES * n and entries <= _MOST_ENTRIES * n:
            return replace(columns, bound=bound)
    return None


def _on_a_plane(A: Level, subdomains: Any, grid: Any) -> bool:
    """Whether there is no depth, so that the lines would run across the sea."""
    lattice = A.lattice(subdomains, grid)
    return lattice is not None and lattice.planar


def _columns(A: Level, labels: Any, grid: Any) -> Columns:
    if labels is None:
        columns = find_columns(A.csr, grid)
    else:
        columns = Columns.of(A.csr, choose_partition(A.csr, labels, None, len(A)))
    return replace(columns, tridiagonal=A.ranks.all(columns.tridiagonal))
