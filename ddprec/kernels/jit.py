"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .dispatch import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile at first use, without the GIL, and keep the code on disk where that is possible."""
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, Kernel(function, targetoptions=options | {"boundscheck": None}))


def subroutine(function: Function) -> Function:
    """Compile a part of a kernel, which only kernels can call.

    It may reassociate sums, so that they vectorise. The order is fixed at compile time, hence
    the same on every thread. It counts no references, so it must neither make nor return an array.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiler = numba.njit(error_model="numpy", fastmath={"reassoc", "contract"}, **options)
    return cast(Function, compiler(function))
