"""Copies of vectors, in their order or another."""

import numpy as np

from ..basics.arrays import Array
from .bands import bands
from .jit import kernel
from .threads import claim, counter, each, threads_for, together

_A_TASK = 16_384


def copy(x: Array, threads: int) -> Array:
    """Of a contiguous block. Threads share the cost of first touching its memory."""
    y = np.empty_like(x)
    source, target = x.ravel("K"), y.ravel("K")
    parts = [slice(*band) for band in bands(x.size, x.size // 2, threads)]
    each(lambda part: np.copyto(target[part], source[part]), parts, threads)
    return y


def take(x: Array, places: Array, threads: int) -> Array:
    """``x[:, places]``. numpy's would widen the indices first, and use one thread."""
    y, tasks = np.empty((len(x), len(places)), x.dtype), counter()
    together(lambda: _take(x, places.view(np.uint32), y, tasks), threads_for(y.size, threads))
    return y


@kernel
def _take(x: Array, places: Array, y: Array, tasks: Array) -> None:
    while True:
        first = claim(tasks) * _A_TASK
        if first >= len(places):
            return
        some = places[first : first + _A_TASK]
        for k in range(len(x)):
            source, target = x[k], y[k, first:]
            for i in range(len(some)):
                target[i] = source[some[i]]
