"""Timed set-ups and solves."""

import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import norm

from ddprec.basics.arrays import Array, Sparse
from ddprec.cli import report
from ddprec.solve import Result, solve


@dataclass(frozen=True)
class Run:
    """The solve for one right-hand side."""

    result: Result
    residual: float  # |b - A x| / |b|
    seconds: float

    HEADER = "solver", "iterations", "residual", "converged", "solve"

    def cells(self) -> list[str]:
        """Its figures, to go under `HEADER`."""
        result, verdict = self.result, "yes" if self.result.converged else "NO"
        figures = [str(result.iterations), f"{self.residual:.1e}", verdict]
        return [result.method, *figures, report.duration(self.seconds)]

    def summary(self) -> dict[str, Any]:
        """For JSON."""
        return {
            "converged": bool(self.result.converged),
            "krylov": self.result.method,
            "iterations": self.result.iterations,
            "relative_residual": self.residual,
            "seconds": self.seconds,
            "residuals": np.asarray(self.result.residuals).tolist(),
        }


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """What `work` returns, and the seconds that it took."""
    start = time.perf_counter()
    outcome = work(*arguments, **options)
    return outcome, time.perf_counter() - start


def tolerances(arguments: Namespace) -> dict[str, Any]:
    """The options that say when to stop, as arguments of `ddprec.solve`."""
    return {"rtol": arguments.rtol, "atol": arguments.atol, "maxiter": arguments.maxiter}


def run_solve(A: Sparse, b: Array, M: Any, **options: Any) -> Run:
    result, seconds = timed(solve, A, b, M, **options)
    return Run(result, float(result.residuals[-1] / (norm(b) or 1)), seconds)
