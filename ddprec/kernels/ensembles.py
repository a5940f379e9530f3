"""SIMD lanes across right-hand sides: the values of one unknown in up to LANES vectors.

A block has a vector in each row, and lies in memory by rows or by columns. Spare lanes repeat the
last vector. An array of one dimension is a single vector, and its values are plain numbers.
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..basics.arrays import Array
from .csr import Rows
from .jit import kernel
from .lanes import LANES, VectorType, convert, hint, item_of, load, loading, store, storing
from .threads import claim, counter, threads_for, together

FEWEST = 4  # vectors for which lanes pay
_STRETCH = 4096  # unknowns in a partial sum
_VECTOR = VectorType(LANES)


def side_by_side(block: Array) -> list[tuple[int | slice, int]]:
    """The rows of a `block` that go through a kernel together, and how many lanes they take."""
    count = len(block)
    full = 0 if block.dtype.kind == "c" else (count + LANES - FEWEST) // LANES * LANES
    lanes = [(slice(first, first + LANES), LANES) for first in range(0, full, LANES)]
    return [*lanes, *((row, 1) for row in range(full, count))]


def _addresses(context: Any, builder: Any, block: Any, args: Any) -> tuple[Any, Any, list[Any]]:
    """Whether the lanes are contiguous; their address as a vector; and the address of each."""
    fields, cell = context.make_array(block)(context, builder, args[0]), args[1]
    (rows, size), (down, across) = (
        cgutils.unpack_tuple(builder, pair) for pair in (fields.shape, fields.strides)
    )
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, cell, size)
    first, last = builder.mul(cell, across), builder.sub(rows, rows.type(1))
    each = []
    for lane in map(rows.type, range(LANES)):
        row = builder.select(builder.icmp_signed("<", lane, rows), lane, last)
        offset = builder.add(first, builder.mul(row, down))
        each.append(cgutils.pointer_add(builder, fields.data, offset))
    dense = builder.and_(
        builder.icmp_signed("==", rows, rows.type(LANES)),
        builder.icmp_signed("==", down, fields.itemsize),
    )
    return dense, builder.bitcast(each[0], _VECTOR.register.as_pointer()), each


def _take(_: Any, block: Any, cell: Any) -> Any:
    """``block[..., cell]``."""
    if block.ndim == 1:
        return loading(block, item_of(block))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        dense, whole, each = _addresses(context, builder, block, args)
        result = cgutils.alloca_once(builder, _VECTOR.register)
        with builder.if_else(dense) as (together, apart):
            with together:
                builder.store(builder.load(whole, align=8), result)
            with apart:
                value = _VECTOR.register(ir.Undefined)
                for lane, address in enumerate(each):
                    number = builder.load(address)
                    value = builder.insert_element(value, number, ir.IntType(32)(lane))
                builder.store(value, result)
        return builder.load(result)

    return _VECTOR(block, types.intp), emit


def _put(_: Any, block: Any, cell: Any, value: Any) -> Any:
    """``block[..., cell] = value``."""
    if block.ndim == 1:
        return storing(block, item_of(block), value)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        dense, whole, each = _addresses(context, builder, block, args)
        vector = convert(context, builder, args[2], value, _VECTOR)
        with builder.if_else(dense) as (together, apart):
            with together:
                builder.store(vector, whole, align=8)
            with apart:
                for lane, address in enumerate(each):
                    builder.store(builder.extract_element(vector, ir.IntType(32)(lane)), address)
        return context.get_dummy_value()

    return types.none(block, types.intp, value), emit


def _ask_for(_: Any, block: Any, cell: Any) -> Any:
    """Prefetch ``block[:, cell]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        each = _addresses(context, builder, block, args)[2]
        for address in each[:: 1 if block.layout == "C" else 8]:
            hint(builder, address)
        return context.get_dummy_value()

    return types.none(block, types.intp), emit


ask_for: Any = intrinsic(_ask_for)
take: Any = intrinsic(_take)
put: Any = intrinsic(_put)


def copy(r: Array, cells: Array, z: Array, threads: int) -> None:
    """``z[:, cells] = r[:, cells]``."""
    cells = cells.astype(np.int64, copy=False)
    for rows, width in side_by_side(r):
        shares = threads_for(4 * width * len(cells), threads)
        together(partial(_copy, r[rows], cells, z[rows], shares, counter()), shares)


@kernel
def _copy(r: Array, cells: Array, z: Array, shares: int, tasks: Array) -> None:
    while True:
        share = claim(tasks)
        if share >= shares:
            return
        for i in range(share * len(cells) // shares, (share + 1) * len(cells) // shares):
            put(z, load(cells, i), take(r, load(cells, i)))


@kernel
def subtract_transposed(A: Rows, x: Array, y: Array, shares: int, tasks: Array) -> None:
    """``y -= A^T x``, with `x` in lanes. Threads share out `y`, so no sum changes its order."""
    starts, columns, values = A
    while True:
        share = claim(tasks)
        if share >= shares:
            return
        first, last = share * y.shape[-1] // shares, (share + 1) * y.shape[-1] // shares
        for i in range(len(starts) - 1):
            for p in range(starts[i], starts[i + 1]):
                cell = load(columns, p)
                if first <= cell < last:
                    put(y, cell, take(y, cell) - load(values, p) * load(x, i))


def residual_squares(A: Rows, x: Array, b: Array, weights: Array, threads: int) -> Array:
    """As `csr.residual_squares`, for up to LANES real vectors that lie unknown by unknown."""
    stretches = -(-x.shape[1] // _STRETCH)
    sums, tasks = np.empty((4 * stretches, LANES)), counter()
    threads = threads_for(len(A.values) * len(x), threads)
    together(lambda: _residual_squares(A, x, b, weights, sums, tasks), threads)
    totals = sums.reshape(stretches, 2, 2, LANES).sum(axis=0)
    return np.asarray(totals[..., : len(x)].transpose(0, 2, 1))


@kernel
def _residual_squares(
    A: Rows, x: Array, b: Array, weights: Array, sums: Array, tasks: Array
) -> None:
    starts, columns, values = A
    while True:
        task = claim(tasks)
        if 4 * task >= len(sums):
            return
        for j in range(4 * task, 4 * task + 4):
            store(sums, j, 0.0)
        for i in range(task * _STRETCH, min((task + 1) * _STRETCH, b.shape[1])):
            given = left = take(b, i)
            for p in range(starts[i], starts[i + 1]):
                left = left - load(values, p) * take(x, load(columns, p))
            weight = weights[i] if len(weights) else 1.0
            for j, v in enumerate((given, given * weight, left, left * weight)):
                store(sums, 4 * task + j, load(sums, 4 * task + j) + v * v)
