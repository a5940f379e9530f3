"""Placing the unknowns of a matrix in the cells of a lattice, and checking the result.

The unknowns are wet cells in C order, and the columns of each row ascend. A stencil is a list of
`steps` ``(dy, dx)``, in C order too. `places` has ``y, x`` and the basin of each unknown.
"""

import numpy as np

from ..basics.arrays import Array
from .jit import kernel, subroutine

MOST_CELLS = 40  # for each unknown
_BASIN, _UNPLACED = 2, -1


@subroutine
def _is_full(starts: Array, columns: Array, steps: Array, p: int) -> bool:
    """Whether row `p` has the whole stencil and crosses no seam: entry ``j`` is then step ``j``."""
    first = np.int64(starts[p])
    if starts[p + 1] - first != len(steps) or columns[first + len(steps) // 2] != p:
        return False
    for j in range(1, len(steps)):
        side_by_side = steps[j, 0] == steps[j - 1, 0]
        if side_by_side and columns[first + j] != columns[first + j - 1] + 1:
            return False
    return True


@subroutine
def _in_order(dy: int, dx: int, gap: int) -> bool:
    """Whether a cell so far from another can be `gap` unknowns after it."""
    if gap < 0:
        dy, dx, gap = -dy, -dx, -gap
    return dy > 0 or (dy == 0 and gap <= dx)


@subroutine
def _support(
    starts: Array, columns: Array, steps: Array, places: Array, basin: int, q: int, y: int, x: int
) -> int:
    """The votes of the placed unknowns for and against `q` lying at ``y, x``."""
    votes = 0
    for entry in range(starts[q], starts[q + 1]):
        r = np.int64(columns[entry])
        if places[r, _BASIN] == basin:
            dy, dx, in_stencil = places[r, 0] - y, places[r, 1] - x, False
            for j in range(len(steps)):
                in_stencil |= steps[j, 0] == dy and steps[j, 1] == dx
            votes += 2 if in_stencil and _in_order(dy, dx, r - q) else -1
    for r in range(max(q - 1, 0), min(q + 2, len(places))):
        if places[r, _BASIN] == basin:
            votes -= 0 if _in_order(places[r, 0] - y, places[r, 1] - x, r - q) else 2
    return votes


@subroutine
def _coupled(starts: Array, columns: Array, p: int, q: int) -> bool:
    found = False
    for entry in range(starts[p], starts[p + 1]):
        found |= columns[entry] == q
    return found


@subroutine
def _crowded(
    starts: Array, columns: Array, places: Array, basin: int, q: int, y: int, x: int
) -> bool:
    """Whether at ``y, x`` or right beside it lies an unknown to which `q` is not coupled."""
    for r in columns[starts[q] : starts[q + 1]]:
        for s in columns[starts[r] : starts[r + 1]]:
            beside = (
                places[s, _BASIN] == basin and abs(places[s, 0] - y) + abs(places[s, 1] - x) <= 1
            )
            if beside and not _coupled(starts, columns, q, np.int64(s)):
                return True
    return False


@subroutine
def _vote(
    starts: Array, columns: Array, steps: Array, places: Array, p: int, q: int, guess: bool
) -> int:
    """The step from `p` to `q` with most votes, or -1. A tie takes a `guess`: the shortest.

    The unknowns that would follow `q` along its line, on either hand, gather votes for it too.
    """
    basin, most, best, tied = np.int64(places[p, _BASIN]), 0, -1, False
    for j in range(len(steps)):
        y, x = places[p, 0] + steps[j, 0], places[p, 1] + steps[j, 1]
        votes = _support(starts, columns, steps, places, basin, q, y, x)
        if votes <= 0:
            continue
        votes -= _crowded(starts, columns, places, basin, q, y, x)
        for hand in (-1, 1):
            for r in range(q + hand, q + 4 * hand, hand):
                if not _coupled(starts, columns, r - hand, r) or places[r, _BASIN] != _UNPLACED:
                    break
                votes += _support(starts, columns, steps, places, basin, r, y, x + r - q)
        if best < 0 or votes > most:
            most, best, tied = votes, j, False
        elif votes == most:
            tied, best = True, j if _length(steps, j) < _length(steps, best) else best
    return -1 if tied and not guess else best


@subroutine
def _length(steps: Array, j: int) -> int:
    return int(3 * abs(steps[j, 0]) + 2 * abs(steps[j, 1]))


@subroutine
def _spread(
    starts: Array, columns: Array, steps: Array, full: Array, places: Array, queue: Array
) -> int:
    """Place the basin of ``queue[0]``, always by the surest move that is left. Returns its size.

    Surest is a full row, which places all its neighbours. Next comes a cell that wins a vote, and
    last a guess. Each kind of move has its own head in the `queue` of the placed unknowns.
    """
    sure, voted, guessed, tail = 0, 0, 0, 1
    while guessed < tail:
        certain, guess, before = sure < tail, voted == tail, tail
        p = np.int64(queue[sure if certain else guessed if guess else voted])
        for j in range(starts[p + 1] - starts[p] if full[p] == certain else 0):
            q = np.int64(columns[starts[p] + j])
            if places[q, _BASIN] != _UNPLACED:
                continue
            step = j if certain else _vote(starts, columns, steps, places, p, q, guess)
            if step < 0:
                continue
            first = last = q  # a whole run of full rows goes at once, while it is in cache
            while full[first] and places[first - 1, _BASIN] == _UNPLACED:
                first -= 1
            while full[last] and places[last + 1, _BASIN] == _UNPLACED:
                last += 1
            y, x = places[p, 0] + steps[step, 0], places[p, 1] + steps[step, 1]
            for r in range(first, last + 1):
                places[r, 0], places[r, 1], places[r, _BASIN] = y, x + r - q, places[p, _BASIN]
                queue[tail], tail = r, tail + 1
            if guess:
                break
        sure += certain
        voted += not certain and not guess
        guessed += guess and tail == before
    return tail


@kernel
def place(
    starts: Array, columns: Array, steps: Array, places: Array, smallest: int, coordinates: Array
) -> tuple[int, int]:
    """Lay the basins one above the other, and return the height and width of it all.

    `places` comes as -1, or with basin -2 for an unknown to be left out. The `coordinates` of
    those, of basins under the `smallest` size, and of the second to claim a cell are not written.
    """
    n = len(places)
    full, queue = np.empty(n, np.bool_), np.empty(n, np.uint32)
    for p in range(n):
        full[p] = _is_full(starts, columns, steps, p)
    height = width = 0
    for turn in range(2 * n):  # full rows are the first to seed a basin
        seed = turn if turn < n else turn - n
        if places[seed, _BASIN] != _UNPLACED or (turn < n and not full[seed]):
            continue
        queue[0] = places[seed, _BASIN] = seed
        basin = queue[: _spread(starts, columns, steps, full, places, queue)]
        south = north = west = east = -1
        for p in basin:
            south, north = min(south, places[p, 0]), max(north, places[p, 0])
            west, east = min(west, places[p, 1]), max(east, places[p, 1])
        rows, length = north - south + 1, east - west + 1
        if len(basin) < smallest or rows * length > MOST_CELLS * n:
            continue
        taken = np.empty((rows, length), np.bool_)
        for y in range(rows):
            for x in range(length):
                taken[y, x] = False
        for p in basin:
            y, x = places[p, 0] - south, places[p, 1] - west
            if not taken[y, x]:
                coordinates[0, p], coordinates[1, p], taken[y, x] = height + y, x, True
        height, width = height + rows, max(width, length)
    return height, width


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
