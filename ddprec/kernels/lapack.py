"""scipy's BLAS and LAPACK, for kernels: its own wrappers hold the GIL.

The addresses of the routines are arguments, so that compiled code can be cached. Matrices are by
rows, with any distance between the rows, and so Fortran sees their transposes.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from ..basics.arrays import Array, Index
from .jit import subroutine

_LOWER, _PLAIN, _TRANSPOSED = np.frombuffer(b"LNT", np.uint8)


class Routines(NamedTuple):
    gemm: int
    getrf: int
    getri: int
    potrf: int  # 0 for complex numbers: a symmetric matrix is then not Hermitian
    potri: int
    scalars: Array  # -1, 0 and 1


@cache
def routines(dtype: np.dtype[Any]) -> Routines:
    _check_integer_width()

    def address(library: str, name: str) -> int:
        return int(get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    kind = "z" if dtype.kind == "c" else "d"
    getrf, getri = (address("lapack", kind + name) for name in ("getrf", "getri"))
    potrf, potri = (address("lapack", name) * (kind == "d") for name in ("dpotrf", "dpotri"))
    scalars = np.array([-1, 0, 1], dtype)
    return Routines(address("blas", f"{kind}gemm"), getrf, getri, potrf, potri, scalars)


def _check_integer_width() -> None:
    """Kernels pass 32-bit integers. A library that expects 64 would write past their ends."""
    libraries: Any = scipy.show_config(mode="dicts").get("Build Dependencies", {})
    if libraries.get("blas", {}).get("cython blas ilp64"):
        raise RuntimeError(
            "This scipy's BLAS and LAPACK take 64-bit integers (ILP64), and ddprec passes 32-bit "
            "ones. Install a standard (LP64) build of scipy, such as that of PyPI or conda-forge."
        )


def _call(_: Any, routine: Any, arguments: Any) -> Any:
    """Call the Fortran routine at an address, with a tuple of arrays, letters and integers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, pointers = ir.IntType(8).as_pointer(), []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, args[1]), strict=True):
            if isinstance(kind, types.Array):
                place = context.make_array(kind)(context, builder, value).data
            else:
                passed = kind if kind == types.uint8 else types.intc
                value = context.cast(builder, value, kind, passed)
                place = cgutils.alloca_once_value(builder, value)
            pointers.append(builder.bitcast(place, pointer))
        function = ir.FunctionType(ir.VoidType(), [pointer] * len(pointers))
        builder.call(builder.inttoptr(args[0], function.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.none(routine, arguments), emit


call: Any = intrinsic(_call)


@subroutine
def multiply(blas: Routines, sign: Index, A: Array, transpose: bool, B: Array, C: Array) -> None:
    """``C = sign A B``, or with the transpose of `A`."""
    a, b, c = A.strides[0] // A.itemsize, B.strides[0] // B.itemsize, C.strides[0] // C.itemsize
    form, (rows, columns) = _TRANSPOSED if transpose else _PLAIN, C.shape
    alpha, zero = blas.scalars[1 + sign :], blas.scalars[1:]
    call(blas.gemm, (_PLAIN, form, columns, rows, len(B), alpha, B, b, A, a, zero, C, c))


@subroutine
def invert_definite(lapack: Routines, A: Array, X: Array, info: Array) -> bool:
    """``X = A^-1`` by Cholesky; False unless `A` is real and positive definite."""
    n = len(A)
    if not lapack.potrf:
        return False
    for i in range(n):
        for j in range(n):
            X[i, j] = A[i, j]
    call(lapack.potrf, (_LOWER, n, X, n, info))
    if info[0]:
        return False
    call(lapack.potri, (_LOWER, n, X, n, info))
    for i in range(n):
        for j in range(i):
            X[i, j] = X[j, i]
    return True


@subroutine
def invert(lapack: Routines, A: Array, X: Array, scale: Array, work: Array, pivots: Array) -> bool:
    """``X = A^-1`` by LU; False if it is singular. The last of `pivots` is for LAPACK's `info`.

    `A` is equilibrated by powers of two, or a row that holds a penalty would lead the pivoting.
    """
    n, info = len(A), pivots[-1:]
    for i in range(n):
        largest = 0.0
        for j in range(n):
            largest = max(largest, abs(A[i, j]), abs(A[j, i]))
        scale[i] = math.ldexp(1.0, -math.frexp(largest)[1] // 2)
    for i in range(n):
        for j in range(n):
            X[i, j] = scale[i] * A[i, j] * scale[j]
    call(lapack.getrf, (n, n, X, n, pivots, info))
    if info[0]:
        return False
    call(lapack.getri, (n, X, n, pivots, work, len(work), info))
    for i in range(n):
        for j in range(n):
            X[i, j] = scale[i] * X[i, j] * scale[j]
    return True
