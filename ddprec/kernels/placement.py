"""Placing the unknowns of a matrix in the cells of a plane lattice.

The unknowns are wet cells in C order, and the columns of each row ascend. A stencil is a list of
`steps` ``(dy, dx)``, in C order too. `places` has ``y, x`` and the basin of each unknown.
"""

import numpy as np

from ..basics.arrays import Array, Index
from .jit import kernel, subroutine

BASIN, UNPLACED, LEFT_OUT = 2, -1, -2
_LINE = 3  # unknowns on either hand of one, which vote with it


@subroutine
def _coupled(starts: Array, columns: Array, p: Index, q: Index) -> bool:
    entry = np.int64(starts[p])
    while entry < starts[p + 1] and columns[entry] != q:
        entry += 1
    return bool(entry < starts[p + 1])


@subroutine
def _in_order(dy: int, dx: int, gap: Index) -> bool:
    """Whether a cell so far from another can be `gap` unknowns after it."""
    return bool(dy * gap > 0 or (dy == 0 and gap * gap <= dx * gap))


@subroutine
def _support(
    starts: Array,
    columns: Array,
    steps: Array,
    places: Array,
    basin: Index,
    q: Index,
    y: int,
    x: Index,
) -> int:
    """The votes of the placed unknowns for and against `q` lying at ``y, x``.

    Each neighbour should be a step away, and in order, as ``q ± 1`` should be. Of the unknowns two
    edges away, none should be right beside it.
    """
    votes, crowded = 0, False
    for entry in range(starts[q], starts[q + 1]):
        r, j = np.int64(columns[entry]), np.int64(0)
        if places[r, BASIN] == basin:
            dy, dx = places[r, 0] - y, places[r, 1] - x
            while j < len(steps) and (steps[j, 0] != dy or steps[j, 1] != dx):
                j += 1
            votes += 2 if j < len(steps) and _in_order(dy, dx, r - q) else -1
            for further in range(starts[r], starts[r + 1]):
                s = np.int64(columns[further])
                if places[s, BASIN] == basin and abs(places[s, 0] - y) + abs(places[s, 1] - x) <= 1:
                    crowded |= not _coupled(starts, columns, q, s)
    for gap in range(-1, 2, 2):
        if 0 <= q + gap < len(places) and places[q + gap, BASIN] == basin:
            votes -= 0 if _in_order(places[q + gap, 0] - y, places[q + gap, 1] - x, gap) else 2
    return votes - crowded


@subroutine
def _vote(
    starts: Array, columns: Array, steps: Array, places: Array, p: Index, q: Index
) -> tuple[int, bool]:
    """The step from `p` to `q` with most votes, or -1; and whether a longer one has as many.

    The unknowns that would follow `q` along its line gather votes for it too.
    """
    first = last = q
    while q - first < _LINE and _coupled(starts, columns, first, first - 1):
        first -= 1
    while last - q < _LINE and _coupled(starts, columns, last, last + 1):
        last += 1
    basin, most, shortest, best, tied = np.int64(places[p, BASIN]), 0, 0, -1, False
    for j in range(len(steps)):
        y, x, votes, possible = places[p, 0] + steps[j, 0], places[p, 1] + steps[j, 1], 0, False
        for r in range(first, last + 1):
            if places[r, BASIN] == UNPLACED:
                own = _support(starts, columns, steps, places, basin, r, y, x + r - q)
                votes, possible = votes + own, own > 0 if r == q else possible
        length = 3 * abs(steps[j, 0]) + 2 * abs(steps[j, 1])
        if possible and (best < 0 or votes >= most):
            tied = best >= 0 and votes == most
            if not tied or length < shortest:
                most, shortest, best = votes, length, j
    return best, tied


@kernel
def mark_full(starts: Array, columns: Array, steps: Array, full: Array) -> None:
    """Mark the rows that have the whole stencil and cross no seam: entry ``j`` is step ``j``."""
    for p in range(len(full)):
        first, j = np.int64(starts[p]), 1
        if starts[p + 1] - first == len(steps) and columns[first + len(steps) // 2] == p:
            while j < len(steps) and (
                steps[j, 0] != steps[j - 1, 0] or columns[first + j] == columns[first + j - 1] + 1
            ):
                j += 1
            full[p] = j == len(steps)


@kernel
def spread(
    starts: Array, columns: Array, steps: Array, full: Array, places: Array, queue: Array
) -> int:
    """Place each basin from one of its unknowns, always by the surest move that is left.

    Surest is a `full` row, which places all its neighbours. Next comes a cell that wins a vote, and
    last a guess among those that tie. Each kind of move has its own head in the `queue` of placed
    unknowns, whose length is returned.
    """
    n, sure, voted, guessed, tail, turn = len(full), 0, 0, 0, 0, 0
    while turn < 2 * n or guessed < tail:
        if guessed == tail:  # a new basin begins at a full row, if any is left
            seed, turn = turn if turn < n else turn - n, turn + 1
            if places[seed, BASIN] == UNPLACED and (full[seed] or turn > n):
                queue[tail], places[seed, BASIN], tail = seed, seed, tail + 1
            continue
        certain, guess, before = sure < tail, voted == tail, tail
        p = np.int64(queue[sure if certain else guessed if guess else voted])
        for j in range(starts[p + 1] - starts[p] if full[p] == certain else 0):
            q = first = last = np.int64(columns[starts[p] + j])
            if places[q, BASIN] != UNPLACED or (guess and tail > before):
                continue
            step, tied = (j, False) if certain else _vote(starts, columns, steps, places, p, q)
            if step < 0 or (tied and not guess):
                continue
            while full[first] and places[first - 1, BASIN] == UNPLACED:  # a whole run at once
                first -= 1
            while full[last] and places[last + 1, BASIN] == UNPLACED:
                last += 1
            y, x = places[p, 0] + steps[step, 0], places[p, 1] + steps[step, 1]
            while first <= last:
                places[first, 0], places[first, 1] = y, x + first - q
                places[first, BASIN], queue[tail] = places[p, BASIN], first
                first, tail = first + 1, tail + 1
        sure += certain
        voted += not certain and not guess
        guessed += guess and tail == before
    return tail


@kernel
def stack_basins(
    places: Array, queue: Array, smallest: int, taken: Array, coordinates: Array
) -> tuple[int, int]:
    """Lay the basins of the `queue` one above the other, and return the height and width of all.

    Those under the `smallest` size get no `coordinates`, nor does the second to claim a cell.
    `taken` comes clear, with as many cells as the basins may cover.
    """
    height = width = end = used = 0
    while end < len(queue):
        start, south, north, west, east = end, -1, -1, -1, -1  # the first of a basin is there
        while end < len(queue) and places[queue[end], BASIN] == queue[start]:
            y, x, end = places[queue[end], 0], places[queue[end], 1], end + 1
            south, north, west, east = min(south, y), max(north, y), min(west, x), max(east, x)
        rows, length = north - south + 1, east - west + 1
        if end - start >= smallest and used + rows * length <= len(taken):
            for i in range(start, end):
                p = queue[i]
                y, x = places[p, 0] - south, places[p, 1] - west
                if not taken[used + y * length + x]:
                    taken[used + y * length + x] = True
                    coordinates[0, p], coordinates[1, p] = height + y, x
            height, width, used = height + rows, max(width, length), used + rows * length
    return height, width
