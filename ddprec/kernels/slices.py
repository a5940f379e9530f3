"""Sparse matrices in slices of four rows, whose entries are interleaved (sliced ELLPACK).

The rows of a coarse matrix are short and of unlike lengths, so a loop over one of them mostly
waits: for its own sum, and for the branch at its end. Four rows at a time do neither. Shorter rows
are padded with zeros, and a slice of fewer rows repeats its last.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike

from ..basics.arrays import Array
from .bands import bands
from .csr import Rows
from .jit import kernel, subroutine
from .threads import claim, counter, each, threads_for, together

HEIGHT = 4
_SLICES_A_TASK = 2048
_FUSE = ["contract"]
_0, _1, _2, _3, _4 = (np.uint64(k) for k in range(5))


class Slices(NamedTuple):
    """Slice s has the rows from ``rows[s]`` on, and the entries from ``4 starts[s]`` on."""

    rows: Array
    starts: Array
    columns: Array
    values: Array


class Layout(NamedTuple):
    """Row i is row ``order[i]`` of a CSR matrix, whose column j goes to ``place[j]``."""

    order: Array
    place: Array
    rows: Array  # the first of each slice, and the end


def sliced(
    A: Rows, layout: Layout, band: tuple[int, int], dtype: DTypeLike, threads: int
) -> Slices:
    """The entries whose column less their row, once both are moved, lies in a `band`."""
    count = len(layout.rows) - 1
    starts, cuts = np.zeros(count + 1, np.uint32), bands(count, len(A.values), threads)
    each(lambda some: _measure(A, layout, *band, starts, *some), cuts, threads)
    size = HEIGHT * int(np.cumsum(starts, out=starts)[-1])
    S = Slices(layout.rows, starts, np.empty(size, np.uint32), np.empty(size, dtype))
    each(lambda some: _fill(A, layout, *band, S, *some), cuts, threads)
    return S


@kernel
def _measure(
    A: Rows, layout: Layout, low: int, high: int, widths: Array, first: int, last: int
) -> None:
    for s in range(first, last):
        for row in range(layout.rows[s], layout.rows[s + 1]):
            i, length = layout.order[row], np.int64(0)
            for p in range(A.starts[i], A.starts[i + 1]):
                offset = np.int64(layout.place[A.columns[p]]) - np.int64(row)
                length += (low <= offset) & (offset <= high)
            widths[s + 1] = max(widths[s + 1], length)


@kernel
def _fill(A: Rows, layout: Layout, low: int, high: int, S: Slices, first: int, last: int) -> None:
    """Padding points at a column that the slice reads anyway, whose value is sure to be there."""
    for s in range(first, last):
        start, end, read = _4 * S.starts[s], _4 * S.starts[s + 1], np.uint32(0)
        for q in range(start, end):
            S.columns[q], S.values[q] = 2**32 - 1, 0
        for lane in range(HEIGHT):
            row = min(np.int64(S.rows[s]) + lane, np.int64(S.rows[s + 1]) - 1)
            i, q = layout.order[row], start + np.uint64(lane)
            for p in range(A.starts[i], A.starts[i + 1]):
                column = layout.place[A.columns[p]]
                if low <= np.int64(column) - row <= high:
                    S.columns[q], S.values[q], read = column, A.values[p], column
                    q += _4
        for q in range(start, end):
            S.columns[q] = read if S.columns[q] == 2**32 - 1 else S.columns[q]


def _products(_: Any, S: Any, s: Any, x: Any) -> Any:
    """``products(S, s, x)``: the four rows of slice `s` times `x`.

    Real sums are written as one vector instruction, which the compiler does not find by itself.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(x.dtype, types.Complex):
            return context.compile_internal(builder, _complex_products, signature, args)
        arrays = [*cgutils.unpack_tuple(builder, args[0]), args[2]]
        _, starts, columns, values, given = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip([*S, x], arrays, strict=True)
        )
        word, four = ir.IntType(64), ir.VectorType(ir.DoubleType(), HEIGHT)
        stored = ir.VectorType(context.get_value_type(S[3].dtype), HEIGHT)

        def index(array: Any, base: Any, offset: int) -> Any:
            address = builder.gep(array, [builder.add(base, word(offset))])
            return builder.zext(builder.load(address), word)

        total = cgutils.alloca_once_value(builder, four(None))
        span = [builder.mul(index(starts, args[1], k), word(HEIGHT)) for k in (0, 1)]
        with cgutils.for_range_slice(builder, *span, word(HEIGHT)) as (q, _):
            entries = builder.bitcast(builder.gep(values, [q]), stored.as_pointer())
            a, b = builder.load(entries, align=4), four(ir.Undefined)
            for lane in range(HEIGHT):
                value = builder.load(builder.gep(given, [index(columns, q, lane)]))
                b = builder.insert_element(b, value, word(lane))
            term = builder.fmul(a if stored == four else builder.fpext(a, four), b, flags=_FUSE)
            builder.store(builder.fadd(builder.load(total), term, flags=_FUSE), total)
        sums = [builder.extract_element(builder.load(total), word(k)) for k in range(HEIGHT)]
        return context.make_tuple(builder, signature.return_type, sums)

    return types.UniTuple(x.dtype, HEIGHT)(S, types.intp, x), emit


products: Any = intrinsic(_products)


def _complex_products(S: Slices, s: int, x: Array) -> tuple[complex, ...]:
    a = b = c = d = 0j
    for q in range(_4 * S.starts[s], _4 * S.starts[s + 1], _4):
        a += S.values[q] * x[S.columns[q]]
        b += S.values[q + _1] * x[S.columns[q + _1]]
        c += S.values[q + _2] * x[S.columns[q + _2]]
        d += S.values[q + _3] * x[S.columns[q + _3]]
    return a, b, c, d


@subroutine
def rows_in(rows: Array, s: int) -> tuple[np.uint64, ...]:
    first, last = _0 + rows[np.uint64(s)], rows[np.uint64(s + 1)] - _1
    return first, min(first + _1, last), min(first + _2, last), last


def multiply(S: Slices, x: Array, sign: float, y: Array, add: bool, threads: int) -> None:
    """``y = sign S x``, or ``y += sign S x``, for each row of the blocks."""
    tasks = counter()
    threads = threads_for(len(S.values) * len(x), threads)
    together(lambda: _multiply(S, x, sign, y, add, tasks), threads)


@kernel
def _multiply(S: Slices, x: Array, sign: float, y: Array, add: bool, tasks: Array) -> None:
    count = len(S.rows) - 1
    while True:
        first = claim(tasks) * _SLICES_A_TASK
        if first >= count:
            return
        for k in range(len(x)):
            _multiply_some(S, first, min(first + _SLICES_A_TASK, count), x[k], sign, y[k], add)


@subroutine
def _multiply_some(
    S: Slices, first: int, last: int, x: Array, sign: float, y: Array, add: bool
) -> None:
    for s in range(first, last):
        (i, j, k, m), (a, b, c, d) = rows_in(S.rows, s), products(S, s, x)
        a, b, c, d = sign * a, sign * b, sign * c, sign * d
        if add:
            a, b, c, d = y[i] + a, y[j] + b, y[k] + c, y[m] + d
        y[i], y[j], y[k], y[m] = a, b, c, d
