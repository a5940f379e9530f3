"""Dense inverses by scipy's LAPACK, called so that other threads run meanwhile.

scipy's own wrappers hold the GIL, and numpy's ``inv`` takes nearly three times as long.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from ..arrays import Array
from .assembly import fill_lower_triangle


def inverse(A: Array, symmetric: bool) -> Array | None:
    """By Cholesky if `A` is real and definite, else by LU with pivoting; None if it is singular.

    LAPACK sees the transpose, and so leaves the transpose of its inverse: the inverse.
    """
    n = len(A)
    if symmetric and A.dtype.kind != "c":
        X = A.copy()
        if _call("dpotrf", b"L", n, X, n) and _call("dpotri", b"L", n, X, n):
            fill_lower_triangle(X, X)
            return X
    # Pivoting must not be led by the scale of a row, such as one that holds a penalty.
    size = np.abs(A)
    scale = np.ldexp(1.0, -np.frexp(np.maximum(size.max(axis=0), size.max(axis=1)))[1] // 2)
    X = np.multiply(A, np.outer(scale, scale), order="C")
    kind = "z" if A.dtype.kind == "c" else "d"
    pivots, work = np.empty(n, np.intc), np.empty(64 * n, A.dtype)
    if not _call(f"{kind}getrf", n, n, X, n, pivots):
        return None
    _call(f"{kind}getri", n, X, n, pivots, work, len(work))
    X *= np.outer(scale, scale)
    return (X + X.T) / 2 if symmetric else X


def _call(name: str, *arguments: Array | bytes | int) -> bool:
    """Whether the routine succeeded. Its last argument, `info`, is supplied here."""
    info = ctypes.c_int()
    _routine(name, len(arguments) + 1)(*map(_pointer, arguments), ctypes.byref(info))
    return info.value == 0


def _pointer(argument: Array | bytes | int) -> Any:
    if isinstance(argument, np.ndarray):
        return argument.ctypes.data
    return argument if isinstance(argument, bytes) else ctypes.byref(ctypes.c_int(argument))


@cache
def _routine(name: str, arguments: int) -> Any:
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)
