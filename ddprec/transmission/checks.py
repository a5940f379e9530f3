"""The ranges in which the physical parameters make sense."""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Array

POSITIVE = ("nu", "h")
NON_NEGATIVE = ("c", "overlap", "k_min")


def checked(**parameters: ArrayLike) -> list[Array]:
    """The parameters as float arrays of one shape, in the order given."""
    arrays = []
    for name, value in parameters.items():
        array = np.asarray(value)
        if array.dtype.kind not in "iuf":
            raise TypeError(f"{name} must be a real number or an array of them, not {value!r}.")
        valid, demand = np.isfinite(array), "finite"
        if name in POSITIVE:
            valid, demand = valid & (array > 0), "finite and positive"
        elif name in NON_NEGATIVE:
            valid, demand = valid & (array >= 0), "finite and not negative"
        if not valid.all():
            raise ValueError(f"{name} must be {demand}, not {array[~valid].flat[0]}.")
        arrays.append(array.astype(float))
    return list(np.broadcast_arrays(*arrays))
