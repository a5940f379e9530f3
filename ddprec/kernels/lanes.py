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
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)

from ..basics.arrays import Array

LANES = 16
_CACHE_LINE = 64


class VectorType(types.Type):  # type: ignore[misc]
    """LLVM lowers its `register` to AVX-512, AVX2 or NEON."""

    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(name=f"ddprec.Vector{count}")

    @property
    def register(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.count)


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Any) -> None:
        super().__init__(manager, vector, vector.register)


register_model(VectorType)(_VectorModel)
_VECTOR = VectorType(LANES)


def lane_array(rows: int, width: int, dtype: Any) -> Array:
    """An uninitialised array for `load` and `store`, whose vectors straddle no cache line."""
    if width == 1:
        return np.empty(rows, dtype)
    size = rows * width * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    array: Array = raw[-raw.ctypes.data % _CACHE_LINE :][:size].view(dtype)
    return array.reshape(rows, width)


def _address(context: Any, builder: Any, array: Any, args: Any, item: Any) -> Any:
    """Of the `item`, a number or a vector, at ``args[0][args[1]]``."""
    fields, row = context.make_array(array)(context, builder, args[0]), args[1]
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, builder.extract_value(fields.shape, 0))
    if array.ndim == 1 and array.layout == "A":
        offset = builder.mul(row, builder.extract_value(fields.strides, 0))
        return cgutils.pointer_add(builder, fields.data, offset)
    first = builder.gep(fields.data, [builder.mul(row, row.type(LANES ** (array.ndim - 1)))])
    if not isinstance(item, VectorType):
        return first
    stored = ir.VectorType(context.get_value_type(array.dtype), item.count)
    return builder.bitcast(first, stored.as_pointer())


def item_of(array: Any) -> Any:
    if array.ndim == 2:
        return _VECTOR
    if isinstance(array.dtype, types.Integer):
        return types.intp
    return types.complex128 if isinstance(array.dtype, types.Complex) else types.float64


def convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if source == target:
        return value
    if not isinstance(target, VectorType):
        return context.cast(builder, value, source, target)
    number, word = context.cast(builder, value, source, types.float64), ir.IntType(32)
    first = builder.insert_element(target.register(ir.Undefined), number, word(0))
    return builder.shuffle_vector(first, first, ir.VectorType(word, target.count)(None))


def loading(array: Any, item: Any) -> Any:
    """The signature and the code that load an `item`, a number or a vector, from an `array`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load(_address(context, builder, array, args, item), align=4)
        if not isinstance(item, VectorType):
            return context.cast(builder, value, array.dtype, item)
        return value if array.dtype == types.float64 else builder.fpext(value, item.register)

    return item(array, types.intp), emit


def storing(array: Any, item: Any, value: Any) -> Any:
    """Likewise to store a `value`. A number fills a vector."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = isinstance(item, VectorType)
        content = convert(context, builder, args[2], value, item if vector else array.dtype)
        if vector and array.dtype == types.float32:
            content = builder.fptrunc(content, ir.VectorType(ir.FloatType(), item.count))
        builder.store(content, _address(context, builder, array, args, item), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, value), emit


def _load(_: Any, array: Any, row: Any) -> Any:
    return loading(array, item_of(array))


def _store(_: Any, array: Any, row: Any, value: Any) -> Any:
    return storing(array, item_of(array), value)


def hint(builder: Any, address: Any) -> None:
    """The code that asks for a cache line."""
    word, byte = ir.IntType(32), ir.IntType(8).as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
    function = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
    builder.call(function, [builder.bitcast(address, byte), word(0), word(3), word(1)])  # to read


def _prefetch(_: Any, array: Any, row: Any) -> Any:
    """Ask for LANES numbers at ``array[row]`` ahead of their use. Any row is safe to ask for."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        size = array.dtype.bitwidth // 8
        first = builder.mul(args[1], args[1].type(size * LANES ** (array.ndim - 1)))
        for line in range(0, min(LANES * size, 2 * _CACHE_LINE), _CACHE_LINE):
            hint(builder, cgutils.pointer_add(builder, data, builder.add(first, first.type(line))))
        return context.get_dummy_value()

    return types.none(array, types.intp), emit


prefetch: Any = intrinsic(_prefetch)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)


def _define(symbol: Any, instruction: str) -> None:
    """The operator `symbol` for a vector and a number, or two vectors."""

    @type_callable(symbol)  # type: ignore[untyped-decorator]
    def _(context: Any) -> Any:
        return lambda x, y: next((t for t in (x, y) if isinstance(t, VectorType)), None)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs, vector = zip(args, signature.args, strict=True), signature.return_type
        operands = [convert(context, builder, value, kind, vector) for value, kind in pairs]
        return getattr(builder, instruction)(*operands, flags=["contract"])

    for kinds in [(VectorType, VectorType), (VectorType, types.Float), (types.Float, VectorType)]:
        lower_builtin(symbol, *kinds)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def reciprocal(x: Any) -> Any:
    """``1 / x``, but never an exception: numba raises one for a complex zero."""
    return np.divide(1.0, x)


@overload(reciprocal)
def _reciprocal(x):  # type: ignore[no-untyped-def]
    return (lambda x: 1.0 / x) if x == _VECTOR else (lambda x: np.divide(1.0, x))
