"""The `subdomains` and `grid` arguments, resolved."""

import itertools
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Array, Sparse
from ..basics.options import invalid, is_count
from .boxes import Boxes
from .detection import find_lattice
from .graph import adjacency
from .lattice import Grid, Lattice
from .metis import metis_labels
from .partition import Partition
from .regions import bisect

Wanted: TypeAlias = Partition | ArrayLike | None  # also a count, or a label for each unknown

_LARGEST_PART = 1.5  # over the size that is wanted: bisection leaves parts of half that and more
_MOST_FAR = 0.25  # of the entries; a seam has far fewer, and swapped axes have two in five


def choose_lattice(A: Sparse, subdomains: Wanted, grid: Grid | None) -> Lattice | None:
    given = None if grid is None else Lattice.from_grid(grid, A.shape[0])
    if given is not None and given.far_share(A) > _MOST_FAR:
        raise ValueError(
            f"A does not lie on the grid of shape {given.shape}: its rows couple distant cells."
            " Unknowns are the wet cells in C order, so a shape is (ny, nx). For Fortran order,"
            " transpose the mask. Or leave grid out."
        )
    if isinstance(subdomains, Partition) and subdomains.tiling is not None:
        return subdomains.tiling.lattice
    return given or find_lattice(A)


def choose_partition(
    A: Sparse,
    subdomains: Wanted,
    lattice: Lattice | None,
    size: int,
    *,
    nested: bool = False,
    threads: int = 1,
) -> Partition:
    """If `subdomains` is None they have about `size` unknowns, and are `nested` for dissection."""
    n = A.shape[0]
    if subdomains is None:
        if lattice is not None:
            sides = _sides(lattice, size)
            if not nested:  # a last row of slivers would lie in the overlap of both neighbours
                sides = list(map(_dividing, sides, lattice.shape))
            return _completed(A, Boxes.of_size(lattice, sides, int(nested)), size)
        return _graph_parts(A, size, nested, threads)
    if isinstance(subdomains, int | np.integer) and is_count(subdomains, 1):
        boxes = _even_boxes(lattice, int(subdomains)) if lattice and lattice.placed.all() else None
        if boxes is not None:
            return Partition(boxes.labels, tiling=boxes)
        return Partition(metis_labels(adjacency(A), min(int(subdomains), n)))
    if not isinstance(subdomains, Partition):
        if not np.ndim(subdomains):
            others = "a count of 1 or more, one integer label for each unknown, or a Partition"
            raise invalid("subdomains", subdomains, [None], others)
        subdomains = Partition(subdomains)
    if len(subdomains.labels) != n:
        raise ValueError(
            f"subdomains has {len(subdomains.labels)} labels, and A has {n} rows. Give one label"
            " for each unknown; on a masked grid that is labels[mask]."
        )
    return subdomains


def _graph_parts(A: Sparse, size: int, nested: bool, threads: int) -> Partition:
    """By our own bisection where the graph is like a mesh, and else by METIS."""
    n = A.shape[0]
    if n <= _LARGEST_PART * size:
        return Partition(np.zeros(n, np.int32), paths=np.zeros(1, np.int64))
    if found := bisect(A, _LARGEST_PART * size, nested=nested, threads=threads):
        return Partition(found[0], paths=found[1])
    count = 2 ** round(math.log2(n / size)) if nested else math.ceil(n / size)
    labels = metis_labels(adjacency(A), count, nested=nested)
    return Partition(labels, paths=np.unique(labels) if nested else None)


def _sides(lattice: Lattice, size: int) -> list[int]:
    """The sides of a box of `size` cells, as near to a cube as a thin lattice allows."""
    sides, layer_axes = [1] * len(lattice.shape), lattice.layer_axes
    for done, axis in enumerate(np.argsort(lattice.shape)):
        if axis in layer_axes:
            sides[axis] = lattice.shape[axis] + 1
            continue
        cells = size / math.prod(map(min, sides, lattice.shape))
        side = round(cells ** (1 / (len(sides) - done)))
        sides[axis] = max(min(side, lattice.shape[axis] + 1), 1)
    if lattice.upright:  # every other cell of a diamond is empty
        return [s if axis in layer_axes else 2 * round(s / 2**0.5) for axis, s in enumerate(sides)]
    return sides


def _dividing(side: int, extent: int) -> int:
    """The length near `side` that most nearly divides `extent`."""
    return math.ceil(extent / max(round(extent / side), 1))


def _even_boxes(lattice: Lattice, count: int) -> Boxes | None:
    """Exactly `count` boxes, if they can be compact and about equally full."""
    shape = np.array(lattice.shape)
    divisors = [[d for d in range(1, min(count, side) + 1) if count % d == 0] for side in shape]
    layouts = [counts for counts in itertools.product(*divisors) if math.prod(counts) == count]
    if not layouts:
        return None
    counts = min(reversed(layouts), key=lambda counts: float(np.sum(counts / shape)))
    sides = (shape / counts)[shape > 1]
    boxes = Boxes.evenly(lattice, counts)
    sizes = np.bincount(boxes.labels)
    compact = count <= 2 or sides.max() <= 4 * sides.min()
    return boxes if len(boxes) == count and compact and sizes.max() <= 1.5 * sizes.mean() else None


def _completed(A: Sparse, boxes: Boxes, size: int) -> Partition:
    """Unknowns off the lattice join a neighbour's box, or else form subdomains of their own."""
    labels = boxes.labels.copy()
    loose: Array = np.flatnonzero(labels < 0)
    for _ in range(round(size**0.5) if len(loose) else 0):
        rows = A[loose]
        labels[loose] = np.maximum.reduceat(labels[rows.indices], rows.indptr[:-1])
        before, loose = len(loose), loose[labels[loose] < 0]
        if len(loose) in (0, before):
            break
    if len(loose):
        rest = adjacency(A[loose][:, loose])
        labels[loose] = len(boxes) + metis_labels(rest, math.ceil(len(loose) / size))
    return Partition(labels, tiling=boxes)
