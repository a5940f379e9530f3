"""Users' vectors, as the blocks that operators take."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Array

_BLOCK = 16  # vectors at a time: enough to pay for reading the factors, few enough for scratch


def as_numbers(x: Any, name: str, rows: int) -> Array:
    """`x` as an array of shape ``(rows,)`` or ``(rows, k)``. Masked entries are zero."""
    array = x.toarray() if sp.issparse(x) else np.asarray(np.ma.filled(x, 0))
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} holds {array.dtype}, not numbers. Pass a numeric array.")
    if array.ndim not in (1, 2) or len(array) != rows:
        raise ValueError(
            f"{name} has shape {array.shape}, and the matrix has {rows} rows. Pass shape ({rows},)"
            f" or ({rows}, k); take a field's wet cells with field[mask]."
        )
    return array


def on_columns(operator: Callable[[Array], Array], x: Array, dtype: np.dtype[Any]) -> Array:
    """Apply an operator of type `dtype` to the vector, or to each column of the matrix, `x`."""
    if x.dtype.kind == "c" and dtype.kind != "c":
        y = on_columns(operator, np.column_stack([x.real, x.imag]), dtype)
        real, imaginary = np.hsplit(y, 2)
        y = (real + 1j * imaginary).astype(np.result_type(dtype, x.dtype), copy=False)
        return y if x.ndim == 2 else y[:, 0]
    working = np.promote_types(dtype, np.float64)
    rows = np.atleast_2d(x.T)
    parts = [
        operator(np.require(rows[first : first + _BLOCK], working, ["C", "A", "W", "E"]))
        for first in range(0, max(len(rows), 1), _BLOCK)
    ]
    y = parts[0] if len(parts) == 1 else np.concatenate(parts)
    y = y.astype(dtype if x.dtype.kind in "biu" else np.result_type(dtype, x.dtype), copy=False)
    return y.T if x.ndim == 2 else y[0]
