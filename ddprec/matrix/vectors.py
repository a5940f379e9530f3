"""Users' vectors, as the blocks that operators take."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..kernels import LANES
from ..kernels.ensembles import FEWEST
from ..kernels.vectors import as_rows
from ..operators import Product


def as_numbers(x: Any, name: str, rows: int) -> Array:
    """`x` as an array of shape ``(rows,)`` or ``(rows, k)``. Masked entries are zero."""
    array = cast(Sparse, x).toarray() if sp.issparse(x) else np.asarray(np.ma.filled(x, 0))
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} holds {array.dtype}, not numbers. Pass a numeric array.")
    if array.ndim not in (1, 2) or len(array) != rows:
        raise ValueError(
            f"{name} has shape {array.shape}, and the matrix has {rows} rows. Pass shape ({rows},)"
            f" or ({rows}, k); take a field's wet cells with field[mask]."
        )
    return array


def takes_any_layout(operator: object) -> bool:
    """Whether a real block of FEWEST to LANES vectors may also lie in memory unknown by unknown.

    That is how users' arrays usually lie, and how SIMD lanes want them. The result lies likewise.
    """
    if isinstance(operator, Product):
        return all(map(takes_any_layout, operator.factors))
    return getattr(operator, "any_layout", False)


def as_block(columns: Array, dtype: np.dtype[Any], any_layout: bool, threads: int) -> Array:
    """The transpose of up to LANES `columns`, for an operator that may take `any_layout`."""
    by_unknown = columns.shape[1] >= FEWEST and columns.strides[1] < columns.strides[0]
    if any_layout and by_unknown and dtype.kind != "c":
        return np.require(columns, dtype, ("C", "A", "E")).T
    return as_rows(columns, dtype, threads)


def on_columns(
    operator: Callable[[Array], Array], x: Array, dtype: np.dtype[Any], threads: int = 1
) -> Array:
    """Apply an operator of type `dtype` to the vector, or to each column of the matrix, `x`."""
    if x.dtype.kind == "c" and dtype.kind != "c":
        y = on_columns(operator, np.column_stack([x.real, x.imag]), dtype, threads)
        real, imaginary = np.hsplit(y, 2)
        y = (real + 1j * imaginary).astype(np.result_type(dtype, x.dtype), copy=False)
        return y if x.ndim == 2 else y[:, 0]
    working = np.promote_types(dtype, np.float64)
    columns, native = x if x.ndim == 2 else x[:, None], takes_any_layout(operator)
    parts = [
        operator(as_block(columns[:, first : first + LANES], working, native, threads))
        for first in range(0, max(columns.shape[1], 1), LANES)
    ]
    y = parts[0] if len(parts) == 1 else np.concatenate(parts)
    y = y.astype(dtype if x.dtype.kind in "biu" else np.result_type(dtype, x.dtype), copy=False)
    return y.T if x.ndim == 2 else y[0]
