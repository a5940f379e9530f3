"""From levels on the grid to modes on the nodes and back, each in one pass over memory.

A grid is walked in runs: stretches of a row whose nodes are consecutive, or all the same. A run
needs no index array, so its loops are vectorised, and it stays in cache while levels are combined.
Fields are ``(k, levels, ny, nx)``, and modes ``(modes, k, nodes)``.
"""

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.kernels import each, kernel, threads_for

from .volumes import HELD, Nodes


class Projection:
    """Both directions, for the nodes of one grid."""

    def __init__(self, nodes: Nodes, levels: int, threads: int) -> None:
        self._numbers, self._size, self._area = nodes.numbers, nodes.size, nodes.grid.area
        self._threads = threads_for(nodes.numbers.size * levels, threads)
        shares = 1 if self._threads == 1 else 4 * self._threads  # they differ in cost
        inner, self._at_sea = nodes.numbers[1:-1, 1:-1], nodes.at_sea
        sea = find_runs(np.where(nodes.grid.mask, inner, HELD))
        self._sea = np.array_split(sea[sea[:, 3] != HELD], shares)
        self._runs = [np.array_split(find_runs(n), shares) for n in (inner, nodes.numbers)]

    def integrate(self, mix: Array, q: Array) -> Array:
        """The integral of ``mix @ q`` over each node. Land is not read."""
        b, q = np.empty((len(mix), len(q), self._size)), np.ascontiguousarray(q)
        b[..., self._at_sea :] = 0
        arguments = q, np.ascontiguousarray(mix), self._area, b
        if not all(each(lambda runs: gather(runs, *arguments), self._sea, self._threads)):
            raise FloatingPointError
        return b

    def spread(self, mix: Array, phi: Array, halo: bool = False) -> Array:
        """``mix @ phi`` in every cell that shows a node, and zero in the others."""
        ny, nx = self._area.shape
        psi = np.empty((phi.shape[1], len(mix), ny + 2 * halo, nx + 2 * halo))
        arguments = phi, np.ascontiguousarray(mix), psi
        each(lambda runs: scatter(runs, *arguments), self._runs[halo], self._threads)
        return psi

    def collect(self, mix: Array, psi: Array) -> Array:
        """The transpose of `spread`: ``mix @ psi``, summed over the cells that show each node."""
        halo = psi.shape[2:] == self._numbers.shape
        shown = (self._numbers if halo else self._numbers[1:-1, 1:-1]).ravel() - np.intp(HELD)
        flat = psi.reshape(-1, shown.size)
        sums = np.stack([np.bincount(shown, level, self._size + 1)[1:] for level in flat])
        phi = np.einsum("ml,kln->mkn", mix, sums.reshape(*psi.shape[:2], -1), order="C")
        if not np.isfinite(phi).all():
            raise FloatingPointError
        return np.asarray(phi)


def find_runs(numbers: Array) -> Array:
    """A row ``(y, start, stop, first node, step)`` for each run. The step is one or zero."""
    steps = np.diff(numbers, axis=1)
    shared = numbers == HELD
    shared[:, 1:] |= steps == 0
    shared[:, :-1] |= steps == 0
    begins = np.ones(numbers.shape, dtype=bool)
    begins[:, 1:] = (steps != 0) & ((steps != 1) | shared[:, 1:] | shared[:, :-1])
    y, start = np.nonzero(begins)
    stop = start + np.diff(np.flatnonzero(begins), append=numbers.size)
    return np.stack([y, start, stop, numbers[y, start], ~shared[y, start]], axis=1)


@kernel
def gather(runs: Array, q: Array, mix: Array, area: Array, b: Array) -> bool:
    """``b = area * (mix @ q)``, summed over each node. Tell whether all of it is finite."""
    finite, row = True, np.empty(q.shape[3])
    for k in range(len(q)):
        for run in range(len(runs)):
            y, start, stop, first, step = runs[run]
            areas = area[y, start:stop]
            for mode in range(len(b)):
                out = b[mode, k, first : first + stop - start] if step else row[start:stop]
                out[:] = 0.0
                for level in range(mix.shape[1]):
                    weight, values = mix[mode, level], q[k, level, y, start:stop]
                    if weight != 0:
                        for i in range(len(out)):
                            out[i] += weight * values[i]
                for i in range(len(out)):
                    out[i] *= areas[i]
                    finite &= abs(out[i]) < np.inf
                if not step:
                    b[mode, k, first] = out.sum()
    return finite


@kernel
def scatter(runs: Array, phi: Array, mix: Array, psi: Array) -> None:
    """``psi = mix @ phi``, in each cell from its node."""
    for k in range(len(psi)):
        for run in range(len(runs)):
            y, start, stop, first, step = runs[run]
            for level in range(len(mix)):
                out, shared = psi[k, level, y, start:stop], 0.0
                if first != HELD and not step:
                    for mode in range(len(phi)):
                        shared += mix[level, mode] * phi[mode, k, first]
                out[:] = shared
                for mode in range(len(phi) if step else 0):
                    weight, values = mix[level, mode], phi[mode, k, first : first + stop - start]
                    if weight != 0:
                        for i in range(len(out)):
                            out[i] += weight * values[i]
