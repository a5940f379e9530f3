"""SIMD lanes for kernels: one number for each of LANES subdomains, in registers.

``load(a, i)`` is ``a[i]``: a number if `a` has one dimension, and a vector if its shape is
``(rows, LANES)``. Arithmetic mixes the two freely, so one source serves one subdomain at a time,
LANES at a time, and LANES that share a factor. Single precision is widened as it is loaded:
single-precision arithmetic would make the preconditioner non-linear.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ..basics.arrays import Array

LANES = 16
_REGISTER = ir.VectorType(ir.DoubleType(), LANES)  # LLVM lowers it to AVX-512, AVX2 or NEON
_CACHE_LINE = 64


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"ddprec.Vector{LANES}")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Any) -> None:
        super().__init__(manager, vector, _REGISTER)


register_model(_VectorType)(_VectorModel)
_VECTOR = _VectorType()


def lane_array(rows: int, width: int, dtype: Any) -> Array:
    """An uninitialised array for `load` and `store`, whose vectors straddle no cache line."""
    size = rows * width * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    array: Array = raw[-raw.ctypes.data % _CACHE_LINE :][:size].view(dtype)
    return array if width == 1 else array.reshape(rows, width)


def _address(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    fields = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, builder.extract_value(fields.shape, 0))
    if array_type.ndim == 1:
        return builder.gep(fields.data, [row])
    first = builder.gep(fields.data, [builder.mul(row, row.type(LANES))])
    stored = ir.VectorType(context.get_value_type(array_type.dtype), LANES)
    return builder.bitcast(first, stored.as_pointer())


def _loaded(array: Any) -> Any:
    if array.ndim == 2:
        return _VECTOR
    return types.complex128 if isinstance(array.dtype, types.Complex) else types.float64


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if source == target:
        return value
    if target != _VECTOR:
        return context.cast(builder, value, source, target)
    number = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(_REGISTER(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _load(_: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load(_address(context, builder, array, *args), align=4)
        if array.ndim == 1:
            return context.cast(builder, value, array.dtype, signature.return_type)
        return value if array.dtype == types.float64 else builder.fpext(value, _REGISTER)

    return _loaded(array)(array, types.intp), emit


def _store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, array, *args[:2])
        stored = array.dtype if array.ndim == 1 else _VECTOR
        content = _convert(context, builder, args[2], value, stored)
        if array.ndim == 2 and array.dtype == types.float32:
            content = builder.fptrunc(content, ir.VectorType(ir.FloatType(), LANES))
        builder.store(content, address, align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, value), emit


def _prefetch(_: Any, array: Any, row: Any) -> Any:
    """Ask for ``array[row]`` ahead of its use, if it is a vector. Any row is safe to ask for."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if array.ndim == 2:
            word, byte = ir.IntType(32), ir.IntType(8).as_pointer()
            kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
            hint = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
            data = builder.bitcast(context.make_array(array)(context, builder, args[0]).data, byte)
            size = LANES * array.dtype.bitwidth // 8
            first = builder.mul(args[1], args[1].type(size))
            for line in range(0, size, _CACHE_LINE):
                address = builder.gep(data, [builder.add(first, first.type(line))])
                builder.call(hint, [address, word(0), word(3), word(1)])  # read, keep, data
        return context.get_dummy_value()

    return types.none(array, types.intp), emit


prefetch: Any = intrinsic(_prefetch)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)


def _define(symbol: Any, instruction: str) -> None:
    def typed(_: Any, x: Any, y: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            left = _convert(context, builder, args[0], x, _VECTOR)
            right = _convert(context, builder, args[1], y, _VECTOR)
            return getattr(builder, instruction)(left, right, flags=["contract"])

        return _VECTOR(x, y), emit

    apply = intrinsic(typed)

    def resolve(x, y):  # type: ignore[no-untyped-def]  # numba wants the lambda's signature
        return (lambda x, y: apply(x, y)) if _VECTOR in (x, y) else None

    overload(symbol)(resolve)


_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def reciprocal(x: Any) -> Any:
    """``1 / x``, but never an exception: numba raises one for a complex zero."""
    return np.divide(1.0, x)


@overload(reciprocal)
def _reciprocal(x):  # type: ignore[no-untyped-def]
    return (lambda x: 1.0 / x) if x == _VECTOR else (lambda x: np.divide(1.0, x))
