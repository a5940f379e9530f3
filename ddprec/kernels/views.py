"""Arrays, for kernels, on memory that others keep alive. They compile far sooner than slices."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: Any, steps: Any) -> Any:
    array = context.make_array(kind)(context, builder)
    size = context.get_constant(types.intp, kind.dtype.bitwidth // 8)
    strides = [*(builder.mul(step, size) for step in steps), size]
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()


def _vector_at(_: Any, address: Any, like: Any, size: Any) -> Any:
    """`size` numbers `like` those of an array, from an `address` on."""
    kind = types.Array(like.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = builder.inttoptr(args[0], context.get_data_type(like.dtype).as_pointer())
        return _array(context, builder, kind, data, [args[2]], [])

    return kind(types.intp, like, types.intp), emit


def _matrix_in(_: Any, flat: Any, at: Any, rows: Any, columns: Any, stride: Any) -> Any:
    """The matrix whose row ``i`` begins at ``flat[at + i stride]``."""
    kind = types.Array(flat.dtype, 2, "A")

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = builder.gep(context.make_array(flat)(context, builder, args[0]).data, [args[1]])
        return _array(context, builder, kind, data, args[2:4], args[4:])

    return kind(flat, *[types.intp] * 4), emit


def _rows_from(_: Any, array: Any, first: Any) -> Any:
    """``array[first:]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        fields = context.make_array(array)(context, builder, args[0])
        rows, *width = cgutils.unpack_tuple(builder, fields.shape)
        data = builder.gep(fields.data, [builder.mul(args[1], *width) if width else args[1]])
        return _array(context, builder, array, data, [builder.sub(rows, args[1]), *width], width)

    return array(array, types.intp), emit


def _flattened(_: Any, matrix: Any) -> Any:
    """The memory from the first row of a matrix to the end of its last, gaps included."""
    kind = types.Array(matrix.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        fields = context.make_array(matrix)(context, builder, args[0])
        rows, stride = (builder.extract_value(pair, 0) for pair in (fields.shape, fields.strides))
        size = builder.mul(rows, builder.sdiv(stride, fields.itemsize))
        return _array(context, builder, kind, fields.data, [size], [])

    return kind(matrix), emit


flattened: Any = intrinsic(_flattened)
rows_from: Any = intrinsic(_rows_from)
vector_at: Any = intrinsic(_vector_at)
matrix_in: Any = intrinsic(_matrix_in)
