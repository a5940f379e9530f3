"""Walks over the graph of a matrix, whose pattern is symmetric."""

from ..basics.arrays import Array
from .jit import kernel


@kernel
def mark_border(starts: Array, columns: Array, label: Array, border: Array) -> None:
    """Mark the unknowns that have a neighbour of another `label`."""
    for p in range(len(label)):
        for entry in range(starts[p], starts[p + 1]):
            if label[columns[entry]] != label[p]:
                border[p] = True
                break


@kernel
def separate(near: Array, far: Array, cuts: Array, level: Array) -> None:
    """Raise `level` until no edge joins two branches of a tree.

    The edges come from the root down. Each that still crosses its cut puts its `near` end in that
    cut's separator.
    """
    for edge in range(len(cuts)):
        if level[near[edge]] == level[far[edge]] == 0:
            level[near[edge]] = cuts[edge]
