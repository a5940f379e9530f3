"""The `near_nullspace` argument, checked."""

from typing import TypeAlias

import numpy as np

from ..basics.arrays import Array, MatrixLike, Sparse

Vectors: TypeAlias = MatrixLike  # one vector, or several as a list or as columns


def dense(vectors: Vectors) -> Array:
    return np.asarray(vectors.toarray() if hasattr(vectors, "toarray") else vectors)


def as_candidates(vectors: Vectors, A: Sparse) -> Array:
    """The `vectors` as columns, in the type of `A`."""
    n, array = A.shape[0], dense(vectors)
    if array.dtype.kind not in "biufc" or array.ndim not in (1, 2) or n not in array.shape:
        raise ValueError(
            f"near_nullspace has shape {array.shape} and type {array.dtype}. Pass one vector of"
            f" {n} numbers, or several as a list or as columns."
        )
    if (
        not np.isfinite(array).all()
        or not array.any()
        or array.dtype.kind not in "biuf" + A.dtype.kind
    ):
        raise ValueError(
            "near_nullspace must be finite, not zero, and real if A is. Correct the vectors."
        )
    return np.array(array.reshape(n, -1) if len(array) == n else array.T, A.dtype, order="C")
