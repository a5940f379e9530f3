"""Our methods and pyamg's on one system, each driven by the same code."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from ddprec.auto import METHODS
from ddprec.basics.arrays import Array, Sparse
from ddprec.cli import report, settings
from ddprec.cli.progress import Progress
from ddprec.cli.runs import Run, run_solve, timed
from ddprec.matrix import is_self_adjoint
from ddprec.memory import footprint, in_words

PEERS = {"pyamg-rs": "ruge_stuben_solver", "pyamg-sa": "smoothed_aggregation_solver"}


@dataclass
class Entry:
    """How one method did: its best times, or the error with which it refused the matrix."""

    name: str
    nbytes: int = 0
    setup: float = np.inf
    runs: list[Run] = field(default_factory=list)  # one for each right-hand side
    error: Exception | None = None

    @property
    def converged(self) -> bool:
        return self.error is None and all(run.result.converged for run in self.runs)

    @property
    def hardest(self) -> Run:
        return max(self.runs, key=lambda run: (not run.result.converged, run.result.iterations))

    def summary(self) -> dict[str, Any]:
        """For JSON."""
        outcome = {"method": self.name, "converged": self.converged}
        if self.error is not None:
            return {**outcome, "error": str(self.error)}
        solves = [run.summary() for run in self.runs]
        return {**outcome, "bytes": self.nbytes, "setup_seconds": self.setup, "solves": solves}

    def cells(self) -> list[str]:
        """Its row of `table`."""
        if self.error is not None:
            return [self.name, f"refused: {str(self.error).partition('. ')[0]}"]
        seconds = float(np.mean([run.seconds for run in self.runs]))
        worst = Run(self.hardest.result, max(run.residual for run in self.runs), seconds)
        return [self.name, *worst.cells(), report.duration(self.setup), in_words(self.nbytes)]


def table(entries: list[Entry]) -> str:
    """A row for each method: the mean time of its solves, and the worst of their other figures."""
    header = ["method", *Run.HEADER, "set-up", "memory"]
    return report.table(header, [entry.cells() for entry in entries], words=2)


def measure(
    name: str,
    A: Sparse,
    B: Array,
    options: dict[str, Any],
    tolerances: dict[str, Any],
    repeat: int,
    progress: Progress,
) -> Entry:
    """Set up and solve `repeat` times. The first time may include compilation."""
    entry, krylov = Entry(name), "auto"
    make: Callable[[], Any]
    if name in PEERS:
        symmetric = is_self_adjoint(A)
        make, krylov = _peer(name, A, symmetric), "cg" if symmetric else "gmres"
    else:
        make = partial(METHODS[name], A, **settings.accepted(name, options))
    # A method that does not suit the matrix is a result, and pyamg's refusals are of any type.
    refusals = Exception if name in PEERS else (ValueError, MemoryError)
    try:
        with warnings.catch_warnings(action="ignore"):
            for attempt in range(repeat):
                progress.begin(f"{name}, run {attempt + 1} of {repeat}")
                M, setup = timed(make)
                runs = [run_solve(A, b, M, method=krylov, **tolerances) for b in B.T]
                pairs = zip(runs, entry.runs or runs, strict=True)
                entry.runs = [min(pair, key=lambda run: run.seconds) for pair in pairs]
                entry.setup, entry.nbytes = min(entry.setup, setup), footprint(M)
                del M  # or two would be in memory at once
                if not entry.converged:
                    break
    except refusals as error:
        entry.error = error.with_traceback(None)
    return entry


def _peer(name: str, A: Sparse, symmetric: bool) -> Callable[[], Any]:
    import pyamg

    indices = A.indices.astype(np.int32), A.indptr.astype(np.int32)
    copy = sp.csr_array((A.data.astype(np.result_type(A.dtype, float)), *indices), A.shape)
    options = {"symmetry": "nonsymmetric"} if name == "pyamg-sa" and not symmetric else {}

    def make() -> Any:
        if name == "pyamg-rs" and A.dtype.kind == "c":
            raise TypeError("pyamg's Ruge-Stuben coarsening takes no complex matrices")
        with _without_output():
            hierarchy = getattr(pyamg, PEERS[name])(copy, **options)
        return _cycle(hierarchy)

    return make


def _cycle(hierarchy: Any) -> LinearOperator:
    """One V-cycle of pyamg, which by itself takes vectors of its matrix's type only."""
    cycle = hierarchy.aspreconditioner()

    def apply(r: Array) -> Any:
        if np.iscomplexobj(r) and cycle.dtype.kind != "c":
            return cycle @ r.real + 1j * (cycle @ r.imag)
        return cycle @ r

    M = LinearOperator(cycle.shape, apply, dtype=cycle.dtype)
    vars(M)["hierarchy"] = hierarchy  # where `footprint` finds it
    return M


@contextmanager
def _without_output() -> Iterator[None]:
    """pyamg's C++ prints to standard output when it breaks down, which would spoil the JSON."""
    sys.stdout.flush()
    kept, null = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(null, 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(null)
