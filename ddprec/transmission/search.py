"""Golden-section search, on many independent problems at once."""

from collections.abc import Callable

import numpy as np

from ..basics.arrays import Array

GOLDEN = (np.sqrt(5) - 1) / 2


def minimize(
    cost: Callable[[Array], Array], low: Array, high: Array, tolerance: float
) -> tuple[Array, Array]:
    """Where in ``[low, high]`` a unimodal `cost` is least, entry by entry, and its value there.

    The search is in log x, and shrinks the bracket by the factor `tolerance`.
    """
    near, far = np.log(low), np.log(high)
    best = far + GOLDEN * (near - far)
    least = cost(np.exp(best))
    for _ in range(int(np.log(tolerance) / np.log(GOLDEN)) + 1):
        trial = near + GOLDEN * (far - near)
        value = cost(np.exp(trial))
        better = value < least
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, least = np.where(better, trial, best), np.minimum(value, least)
    return np.exp(best), least
