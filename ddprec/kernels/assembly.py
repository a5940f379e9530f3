"""Assembly of a dense front from sparse entries and from the updates of its children.

A *panel* is the pivot rows of a front, or of its transpose, from the diagonal on.
"""

import numpy as np

from ..arrays import Array
from .csr import Rows
from .jit import kernel


@kernel
def add_entries(A: Rows, first: int, panel: Array) -> None:
    """Add rows `first` onwards of `A`, whose columns are places in the front, to `panel`."""
    for i in range(len(panel)):
        for p in range(A.starts[first + i], A.starts[first + i + 1]):
            panel[i, A.columns[p]] += A.values[p]


@kernel
def add_to_panel(update: Array, places: Array, transpose: bool, panel: Array) -> None:
    """Add the rows of a child's update, or of its transpose, that fall on pivots.

    `places` ascend. Only the upper triangle is read: a symmetric update has no other.
    """
    for i in range(len(places)):
        if places[i] >= len(panel):
            break
        row, later = panel[places[i]], places[i:]
        if transpose:
            for j in range(len(later)):
                row[later[j]] += update[i + j, i]
        else:
            source = update[i, i:]
            for j in range(len(later)):
                row[later[j]] += source[j]


@kernel
def add_to_update(update: Array, places: Array, pivots: int, symmetric: bool, out: Array) -> None:
    """Add the part of a child's update that falls on the border to its parent's."""
    skipped = 0
    while skipped < len(places) and places[skipped] < pivots:
        skipped += 1
    for i in range(skipped, len(places)):
        first = i if symmetric else skipped
        source, targets = update[i, first:], places[first:]
        row = out[places[i] - pivots]
        for j in range(len(targets)):
            row[np.uint32(targets[j] - pivots)] += source[j]


@kernel
def fill_lower_triangle(transposed: Array, panel: Array) -> None:
    """Complete the square part of `panel` from the panel of the transposed front."""
    for i in range(len(panel)):
        for j in range(i):
            panel[i, j] = transposed[j, i]
