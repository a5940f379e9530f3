"""Compiled loops and the thread pool that runs them: arrays in, arrays out.

Each family of kernels is a module of its own, used by its name: ``kernels.sweeps.expand``.
"""

from . import assembly, batches, complements, csr, factor, fronts, graph, lapack, sweeps, symbolic
from .jit import kernel
from .lanes import LANES, lane_array
from .threads import claim, counter, each, serial_blas, thread_count, threads_for, together

__all__ = [
    "LANES",
    "assembly",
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
    "serial_blas",
    "sweeps",
    "symbolic",
    "thread_count",
    "threads_for",
    "together",
]
