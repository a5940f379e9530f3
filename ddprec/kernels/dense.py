"""Inverses and products of the blocks of a front.

Most fronts are so small that BLAS and LAPACK take longer to start than to finish. Those are done
here, and the others passed on.
"""

import numpy as np

from ..basics.arrays import Array, Index
from . import lapack
from .jit import subroutine
from .lanes import load, reciprocal, store
from .lapack import Routines
from .runs import RUN, load_run, run_length, short_loops, store_run
from .views import flattened, matrix_in

SMALL = 32  # pivots, up to which a front is inverted here
_BY_BLAS = 20_000  # multiply-adds, from which BLAS repays its start


@subroutine
def gauss_jordan(F: Array, width: int, k: int, X: Array, stride: int) -> bool:
    """``X = F[:k, :k]^-1`` without pivoting, in rows of whole runs.

    Returns False where a step would more than double a diagonal entry.
    """
    short_loops()
    step = run_length(X)
    for i in range(k):
        for j in range(stride):
            store(X, i * stride + j, load(F, i * width + j) if j < k else 0.0)
    for p in range(k):
        top = p * stride
        inverse = reciprocal(load(X, top + p))
        if not abs(inverse) < np.inf:
            return False
        store(X, top + p, 0.0)
        for j in range(0, stride, step):
            store_run(X, top + j, load_run(X, top + j) * inverse)
        for i in range(k):
            row = i * stride
            weight = load(X, row + p)  # zero in the pivot's own row
            if i > p and not abs(weight * load(X, top + i)) <= abs(load(X, row + i)):
                return False
            for j in range(0, stride, step):
                store_run(X, row + j, load_run(X, row + j) - load_run(X, top + j) * weight)
            store(X, row + p, -weight * inverse)
        store(X, top + p, inverse)
    return True


@subroutine
def invert(
    blas: Routines, F11: Array, symmetric: bool, X: Array, scale: Array, work: Array, pivots: Array
) -> int:
    """``X = F11^-1`` by LAPACK. Returns -1, or a row for which it found no pivot."""
    inverse = matrix_in(X, 0, len(F11), len(F11), len(F11))
    if symmetric and lapack.invert_definite(blas, F11, inverse, pivots):
        return -1
    return -1 if lapack.invert(blas, F11, inverse, scale, work, pivots) else int(pivots[-1] - 1)


@subroutine
def multiply(blas: Routines, sign: Index, A: Array, transpose: bool, B: Array, C: Array) -> None:
    """``C = sign A B``, or with the transpose of `A`. Four rows and two runs fill the registers.

    The last tile of a row or column is moved back to fit, and writes some entries a second time.
    """
    (rows, columns), step = C.shape, run_length(C)
    if len(B) > SMALL or columns < RUN or len(B) * rows * columns > _BY_BLAS:
        lapack.multiply(blas, sign, A, transpose, B, C)
        return
    a, b, c = A.strides[0] // A.itemsize, B.strides[0] // B.itemsize, C.strides[0] // C.itemsize
    down, across = (1, a) if transpose else (a, 1)
    left, right, out = flattened(A), flattened(B), flattened(C)
    for h in range(0, rows, 4):
        i, m, n = min(h + 1, rows - 1), min(h + 2, rows - 1), min(h + 3, rows - 1)
        for first in range(0, columns, 2 * step):
            j, t = min(first, columns - step), min(first + step, columns - step)
            hj = ht = ij = it = mj = mt = nj = nt = load_run(right, j) * 0.0
            for p in range(len(B)):
                u, v = load_run(right, p * b + j), load_run(right, p * b + t)
                w, x = load(left, h * down + p * across), load(left, i * down + p * across)
                y, z = load(left, m * down + p * across), load(left, n * down + p * across)
                hj, ht, ij, it = hj + u * w, ht + v * w, ij + u * x, it + v * x
                mj, mt, nj, nt = mj + u * y, mt + v * y, nj + u * z, nt + v * z
            for row, one, two in ((h, hj, ht), (i, ij, it), (m, mj, mt), (n, nj, nt)):
                store_run(out, row * c + j, one * float(sign))
                store_run(out, row * c + t, two * float(sign))
