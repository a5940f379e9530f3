"""Placing the unknowns of a matrix in the cells of a lattice, and checking the result.

The unknowns are wet cells in C order, and the columns of each row ascend. A stencil is a list of
`steps` ``(dy, dx)``, in C order too. `places` has ``y, x`` and the basin of each unknown.
"""

import numpy as np

from ..basics.arrays import Array
from .jit import kernel, subroutine

_BASIN = 2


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
def _settle(
    starts: Array, columns: Array, steps: Array, places: Array, p: int, q: int, guess: bool
) -> bool:
    """Put `q` in the cell next to `p` with most votes. A tie takes a `guess`: the straightest."""
    basin, most, best, tied = np.int64(places[p, _BASIN]), 0, -1, False
    for j in range(len(steps)):
        y, x = places[p, 0] + steps[j, 0], places[p, 1] + steps[j, 1]
        votes = _support(starts, columns, steps, places, basin, q, y, x)
        if votes > most:
            most, best, tied = votes, j, False
        elif votes == most and best >= 0:
            tied = True
            if _length(steps, j) < _length(steps, best):
                best = j
    if best < 0 or (tied and not guess):
        return False
    _put(places, q, p, steps, best)
    return True


@subroutine
def _length(steps: Array, j: int) -> int:
    return int(3 * abs(steps[j, 0]) + 2 * abs(steps[j, 1]))


@subroutine
def _put(places: Array, q: int, p: int, steps: Array, j: int) -> None:
    places[q, 0], places[q, 1] = places[p, 0] + steps[j, 0], places[p, 1] + steps[j, 1]
    places[q, _BASIN] = places[p, _BASIN]


@kernel
def place(starts: Array, columns: Array, steps: Array, places: Array, queue: Array) -> None:
    """Spread over each basin from one of its unknowns, always by the surest move that is left.

    Surest is a full row, which places all its neighbours. Next comes a cell that wins a vote, and
    last a guess. Each kind of move has its own head in the `queue` of the placed unknowns.
    `places` comes as -1, or with basin -2 for an unknown to be left out.
    """
    n = len(places)
    full = np.empty(n, np.bool_)
    for p in range(n):
        full[p] = _is_full(starts, columns, steps, p)
    sure = voted = guessed = tail = basins = 0
    for turn in range(2 * n):  # full rows are the first to seed a basin
        seed = turn if turn < n else turn - n
        if places[seed, _BASIN] != -1 or (turn < n and not full[seed]):
            continue
        queue[tail], places[seed, _BASIN] = seed, basins
        tail, basins = tail + 1, basins + 1
        while guessed < tail:
            certain, guess = sure < tail, voted == tail
            p = np.int64(queue[sure if certain else guessed if guess else voted])
            before = tail
            if full[p] == certain:
                for j in range(starts[p + 1] - starts[p]):
                    q = np.int64(columns[starts[p] + j])
                    if places[q, _BASIN] != -1:
                        continue
                    if certain:
                        _put(places, q, p, steps, j)
                    elif not _settle(starts, columns, steps, places, p, q, guess):
                        continue
                    queue[tail], tail = q, tail + 1
                    if guess:
                        break
            sure += certain
            voted += not certain and not guess
            guessed += guess and tail == before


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
            step = np.uint64(cells[columns[entry]] - origin)
            name = names[step] if step < len(names) else np.uint16(0)
            edges[name] += 1
            if name == 0:
                irregular[p] = True
