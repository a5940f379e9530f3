"""Breadth-first walks: colours for the parts of a graph, and the sizes of its levels."""

import numpy as np

from ..basics.arrays import Array
from .jit import kernel


@kernel
def colour_parts(
    rows: Array, columns: Array, label: Array, starts: Array, members: Array, colour: Array
) -> None:
    """Fill `colour`, -1 on entry, so that no edge joins two parts of one colour.

    The colouring is greedy and breadth first, which needs only two colours wherever two will do.
    """
    count = len(colour)
    queue = np.empty(count, np.int32)
    seen_from, taken_for = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    for part in range(count):
        seen_from[part] = taken_for[part] = taken_for[count] = -1
    head = tail = 0
    for root in range(count):
        if seen_from[root] < 0:
            seen_from[root], queue[tail] = root, root
            tail += 1
        while head < tail:
            part = queue[head]
            head += 1
            seen_from[part] = part
            for member in range(starts[part], starts[part + 1]):
                i = np.uint32(members[member])
                for p in range(rows[i], rows[i + 1]):
                    other = np.uint32(label[columns[p]])
                    if seen_from[other] != part:
                        if seen_from[other] < 0:
                            queue[tail] = other
                            tail += 1
                        elif colour[other] >= 0:
                            taken_for[colour[other]] = part
                        seen_from[other] = part
            free = 0
            while taken_for[free] == part:
                free += 1
            colour[part] = free


@kernel
def level_sizes(
    rows: Array, columns: Array, seen: Array, seed: int, most: int, sizes: Array
) -> None:
    """Count the vertices at each distance from `seed`, until they number `most` in all.

    Vertices that are `seen` on entry are not walked through.
    """
    queue = np.empty(len(seen) + 1, np.uint32)
    queue[0], seen[seed], sizes[0] = seed, True, 1
    head, tail, level = 0, 1, 0
    while head < tail < most:
        end = tail
        for i in queue[head:end]:
            for p in range(rows[i], rows[i + 1]):
                if not seen[columns[p]]:
                    seen[columns[p]], queue[tail] = True, columns[p]
                    tail += 1
        head, level = end, level + 1
        sizes[level] = tail - end
