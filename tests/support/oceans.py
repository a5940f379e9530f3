"""Small oceans with depth, whose columns are known."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy import ndimage


@dataclass(frozen=True)
class Ocean:
    A: sp.csr_array
    column: np.ndarray  # of each unknown
    level: np.ndarray
    wet: np.ndarray  # [z, y, x]

    def ordered(self, order):
        A = self.A[order][:, order]
        return replace(self, A=A, column=self.column[order], level=self.level[order])

    def by_columns(self):
        return self.ordered(np.lexsort((self.level, self.column)))

    def upside_down(self):
        return self.ordered(np.lexsort((self.column, -self.level)))

    def shuffled(self):
        return self.ordered(np.random.default_rng(0).permutation(len(self.level)))


def ocean(shape=(12, 20, 24), stretching=1e4, *, leak=1e-3, flow=0.0, periodic=False, land=False):
    """``-Δ - ∂z(stretching ∂z)`` over rough topography, down to columns of one cell and none.

    `leak` is added to the top level, `flow` is an eastward current, and `land` keeps the dry cells
    as identity rows.
    """
    levels, random = shape[0], np.random.default_rng(1)
    relief = ndimage.gaussian_filter(random.standard_normal(shape[1:]), shape[1] / 8, mode="wrap")
    z = np.indices(shape)[0]
    wet = z < np.floor(levels * (0.75 + 0.45 * relief / relief.std()))
    kept = wet | land
    number, n = np.cumsum(kept).reshape(shape) - 1, kept.sum()
    W = sp.csr_array((n, n))
    for axis, coupling in enumerate([stretching * np.exp(-2 * z / levels), 1.0, 1.0]):
        both = wet & np.roll(wet, -1, axis)
        if not (periodic and axis == 2):
            np.moveaxis(both, axis, 0)[-1] = False
        here, there = number[both], np.roll(number, -1, axis)[both]
        forth = np.broadcast_to(coupling, shape)[both]
        W = W + sp.csr_array((forth, (here, there)), (n, n))
        W = W + sp.csr_array((forth + flow * (axis == 2), (there, here)), (n, n))
    A = sp.diags_array(W.sum(axis=1) + np.where(wet, leak * (z == 0), 1)[kept]) - W
    column = np.broadcast_to(np.arange(z[0].size).reshape(shape[1:]), shape)
    column = np.where(wet, column, z[0].size + number)  # a dry cell stands alone
    return Ocean(sp.csr_array(A), column[kept], z[kept], wet)
