"""Compiled loops and the thread pool that runs them: arrays in, arrays out.

Each family of kernels is a module of its own, used by its name: ``kernels.sweeps.expand``.
"""

from . import (
    batches,
    complements,
    csr,
    factor,
    fronts,
    graph,
    lapack,
    multifrontal,
    sweeps,
    symbolic,
)
from .jit import kernel
from .lanes import LANES, lane_array
from .threads import claim, counter, each, serial_blas, thread_count, threads_for, together

__all__ = [
    "LANES",
    "batches",
    "claim",
    "complements",
    "counter",
    "csr",
    "each",
    "factor",
    "fronts",
    "graph",
    "kernel",
    "lane_array",
    "lapack",
    "multifrontal",
    "serial_blas",
    "sweeps",
    "symbolic",
    "thread_count",
    "threads_for",
    "together",
]
