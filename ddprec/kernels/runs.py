"""SIMD along one vector: a *run* is RUN neighbouring real numbers, or one complex number."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .lanes import VectorType, loading, storing

RUN = 4


def _run(array: Any) -> Any:
    return types.complex128 if isinstance(array.dtype, types.Complex) else VectorType(RUN)


def _load_run(_: Any, array: Any, first: Any) -> Any:
    return loading(array, _run(array))


def _store_run(_: Any, array: Any, first: Any, value: Any) -> Any:
    return storing(array, _run(array), value)


def _run_length(_: Any, array: Any) -> Any:
    length = getattr(_run(array), "count", 1)
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, length)


def _sum_of(_: Any, run: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not isinstance(run, VectorType):
            return args[0]
        a, b, c, d = (builder.extract_element(args[0], ir.IntType(32)(i)) for i in range(RUN))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return (types.float64 if isinstance(run, VectorType) else run)(run), emit


def _short_loops(_: Any) -> Any:
    """Have the calling subroutine inlined, or the calling kernel's loops left as they are written.

    Over a few items, a call or the preamble of a vectorised loop takes longer than the work.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("optsize")
        if not context.enable_nrt:
            builder.function.attributes.add("alwaysinline")
        return context.get_dummy_value()

    return types.none(), emit


load_run: Any = intrinsic(_load_run)
store_run: Any = intrinsic(_store_run)
run_length: Any = intrinsic(_run_length)
sum_of: Any = intrinsic(_sum_of)
short_loops: Any = intrinsic(_short_loops)
