"""Cutting a graph in two: distances as coordinates, a short level of one, a minimum cut near it.

Graphs are symmetric, in CSR form with unsigned indices. A *coordinate* is an integer for each
vertex that changes by at most one along an edge, so that each of its levels is a separator.
"""

import numpy as np

from ..basics.arrays import Array
from .jit import kernel

_UNSEEN = 2**31 - 1


@kernel
def mark_repeats(starts: Array, columns: Array, repeats: Array) -> None:
    """Mark each row that has the same columns as the one before it."""
    for p in range(1, len(repeats)):
        entry, length = np.int64(starts[p]), np.int64(starts[p] - starts[p - 1])
        while entry < starts[p + 1] and columns[entry] == columns[entry - length]:
            entry += 1
        repeats[p] = entry == starts[p + 1] == starts[p] + length


@kernel
def aggregate(starts: Array, columns: Array, size: int, label: Array, pairs: Array) -> int:
    """Grow aggregates of `size` vertices breadth first. One that stays tiny joins a neighbour.

    `label` comes as -1, or as -2 for a vertex to be left out. The first rows of `pairs` get the
    aggregates that touch, one way round. Returns the number of those rows.
    """
    queue, met_by = np.empty(size, np.uint32), np.empty(len(label), np.int32)
    count = found = 0
    for seed in range(len(label)):
        if label[seed] != -1:
            continue
        queue[0], label[seed], met_by[count] = seed, count, seed
        head, tail, first = 0, 1, found
        while head < tail:
            p = queue[head]
            head += 1
            for entry in range(starts[p], starts[p + 1]):
                other = label[columns[entry]]
                if other == -1 and tail < size:
                    queue[tail], label[columns[entry]] = columns[entry], count
                    tail += 1
                elif other >= 0 and met_by[other] != seed:
                    met_by[other], pairs[found, 1] = seed, other
                    found += 1
        joins = 3 * tail < size and found > first
        name = pairs[first, 1] if joins else count
        count += not joins
        for i in range(tail):
            label[queue[i]] = name
        for i in range(first, found):
            pairs[i, 0] = name
    return found


@kernel
def subgraph(starts: Array, columns: Array, members: Array, place: Array) -> tuple[Array, Array]:
    """The edges between different `members`, which are numbered in the order given.

    `place` is scratch. Each entry is checked against `members` before it is believed, so it need
    not be cleared, and threads whose members differ may share it.
    """
    room = 0
    for i in range(len(members)):
        place[members[i]] = i
        room += starts[members[i] + 1] - starts[members[i]]
    new_starts, new_columns = np.empty(len(members) + 1, np.uint32), np.empty(room, np.uint32)
    new_starts[0] = count = 0
    for i in range(len(members)):
        for entry in range(starts[members[i]], starts[members[i] + 1]):
            j = place[columns[entry]]
            if j < len(members) and j != i and members[j] == columns[entry]:
                new_columns[count] = j
                count += 1
        new_starts[i + 1] = count
    return new_starts, new_columns


@kernel
def search(starts: Array, columns: Array, source: int, distance: Array, queue: Array) -> int:
    """Breadth first from `source`, and then through the other components.

    Returns the place nearest to the middle of `queue` at which a component begins.
    """
    n = len(distance)
    for p in range(n):
        distance[p] = _UNSEEN
    tail = unvisited = middle = 0
    for head in range(n):
        if head == tail:
            while distance[source] != _UNSEEN:
                source, unvisited = unvisited, unvisited + 1
            queue[tail], distance[source] = source, 0
            tail += 1
            if abs(2 * head - n) < abs(2 * middle - n):
                middle = head
        p = queue[head]
        for entry in range(starts[p], starts[p + 1]):
            if distance[columns[entry]] == _UNSEEN:
                queue[tail], distance[columns[entry]] = columns[entry], distance[p] + 1
                tail += 1
    return middle


@kernel
def shortest_level(distances: Array, weights: Array, coordinate: Array) -> int:
    """Try each of the `distances`, and half the difference of each two, as the `coordinate`.

    Returns the level with the least ``weight about it / (weight up to it * weight above it)``, or
    -1 if none has an eighth of the weight on each side.
    """
    count, n = distances.shape
    farthest = 0
    for a in range(count):
        for p in range(n):
            farthest = max(farthest, distances[a, p])
    below = np.empty(farthest + 3, np.int64)  # the weight below each level
    least, best, best_level = np.inf, 0, -1
    for trial in range(count * count + 1):  # the last repeats the best, and leaves its coordinate
        a, b = divmod(trial if trial < count * count else best, count)
        if a > b:
            continue
        for level in range(len(below)):
            below[level] = 0
        for p in range(n):
            opposite = distances[a, p] if a == b else farthest - distances[b, p]
            coordinate[p] = (distances[a, p] + opposite) >> 1
            below[coordinate[p] + 1] += weights[p]
        for level in range(1, len(below)):
            below[level] += below[level - 1]
        for level in range(1, farthest):
            under, over = below[level + 1], below[-1] - below[level + 1]
            cost = (below[level + 2] - below[level - 1]) / (under * over)
            if 8 * min(under, over) >= below[-1] and cost < least:
                least, best, best_level = cost, trial, level
    return best_level


@kernel
def minimum_cut(starts: Array, columns: Array, coordinate: Array, low: int, high: int) -> Array:
    """Which vertices lie beyond a smallest separator of the levels `low` and `high`.

    By Menger's theorem it has one vertex on each of as many disjoint paths as can join the two.
    `before` and `after` link those paths, and link a vertex on none to itself. In each round every
    vertex of level `low` without a path grows a tree, which may reroute other paths, until it
    reaches a free end. What the trees of a round without success reach is the near side.
    """
    n = len(coordinate)
    work = np.empty((7, n), np.int32)
    before, after, seen, parent, root = work[0], work[1], work[2], work[3], work[4]
    sources, queue, count = work[5], work[6], 0
    for p in range(n):
        before[p] = p if coordinate[p] < high else -1
        after[p] = p
        seen[p] = _UNSEEN if coordinate[p] <= low else 0
        if coordinate[p] == low:
            sources[count], after[p] = p, -1
            count += 1
    turn, growing = 0, True
    while growing:
        turn, growing, head, tail = turn + 1, False, 0, 0
        for p in sources[:count]:
            if after[p] < 0:
                queue[tail] = root[p] = p
                tail += 1
        while head < tail:
            p = queue[head]
            head += 1
            if after[root[p]] >= 0:
                continue
            for entry in range(starts[p], starts[p + 1] + 1):
                q = columns[entry] if entry < starts[p + 1] else p
                if seen[q] >= turn:
                    continue
                seen[q], parent[q] = turn, p
                if before[q] < 0:
                    end, growing = np.int32(q), True
                    while end >= 0:
                        link = before[end] = parent[end]
                        after[link], end = end, after[link]
                    break
                queue[tail], root[before[q]] = before[q], root[p]
                tail += 1
    beyond = np.empty(n, np.bool_)
    for p in range(n):
        beyond[p] = seen[p] < turn
    return beyond
