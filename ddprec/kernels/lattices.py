"""Where the unknowns are on a lattice, and which steps between its cells the matrix takes."""

import numpy as np

from ..basics.arrays import Array
from .jit import kernel


@kernel
def look_up(coordinates: Array, tables: Array, sums: Array) -> None:
    """Add up ``tables[axis, coordinates[axis]]`` over the axes; -1 if there is no cell."""
    for p in range(len(sums)):
        total = -1
        if coordinates[0, p] >= 0:
            total = 0
            for axis in range(len(tables)):
                total += tables[axis, np.uint32(coordinates[axis, p])]
        sums[p] = total


@kernel
def count_steps(
    starts: Array, columns: Array, cells: Array, names: Array, edges: Array, irregular: Array
) -> None:
    """Count the `edges` by the name of their step, and mark the rows with a step that has none.

    The middle of `names` is for the step 0 between `cells`, and the name 0 is none.
    """
    for p in range(len(cells)):
        origin = cells[p] - len(names) // 2
        for entry in range(starts[p], starts[p + 1]):
            there = cells[columns[entry]]
            step = np.uint64(there - origin)
            if step < len(names) and min(there, cells[p]) >= 0 and names[step]:
                edges[names[step]] += 1
            else:
                irregular[p] = True


@kernel
def bounds(coordinates: Array, starts: Array, members: Array, lows: Array, highs: Array) -> None:
    """The least and the greatest coordinate, along each axis, in each ragged list of unknowns."""
    for i in range(len(starts) - 1):
        for axis in range(len(coordinates)):
            low, high = np.int32(2**31 - 1), np.int32(-1)
            for member in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
                x = coordinates[axis, np.uint32(members[member])]
                low, high = min(low, x), max(high, x)
            lows[axis, i], highs[axis, i] = low, high
