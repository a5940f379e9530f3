"""Lists of lists kept as one array, in which list ``i`` is ``starts[i]:starts[i + 1]``."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array


def starts_of(sizes: ArrayLike) -> Array:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def owners(starts: Array) -> Array:
    """For each item, the list that holds it."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def items(starts: Array, lists: Array) -> Array:
    """The positions of the items of these `lists`, end to end."""
    return spans(starts[lists], starts[lists + 1] - starts[lists])


def spans(firsts: Array, sizes: Array) -> Array:
    """Runs of consecutive numbers, end to end."""
    offsets = starts_of(sizes)
    return np.asarray(np.arange(offsets[-1]) + np.repeat(firsts - offsets[:-1], sizes))


def counts(starts: Array, marked: Array) -> Array:
    """How many items of each list are `marked`."""
    return np.diff(np.searchsorted(np.flatnonzero(marked), starts))
