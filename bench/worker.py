"""One solver in a process of its own: ``python -m bench.worker MODULE:CLASS``.

It reads a JSON request from each line of its input and answers on its output. It imports only
numpy and scipy, so that any interpreter can run it.
"""

import gc
import importlib
import json
import re
import resource
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

RTOL = 1e-8
MARK = "bench: "  # begins an answer: libraries print too


class NotInstalledError(Exception):
    """A peer's library is missing."""


class Problem(NamedTuple):
    A: Any
    b: Any
    mask: Any
    symmetric: bool
    cores: int


class Solver:
    """What a contender implements. Only `setup`, `solve`, `apply` and `update` are timed."""

    apply: Callable[[], Any] | None = None  # the preconditioner, once
    update: Callable[[Any], None] | None = None  # as `setup`, for new values in the same pattern
    iterations: int | None = None  # of the last solve

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def convert(self, A: Any) -> Any:
        """The matrix in the form in which this solver's users would hold it."""
        return A

    def setup(self, A: Any) -> None:
        raise NotImplementedError

    def solve(self) -> Any:
        """Solve for ``problem.b`` from zero, to `RTOL`."""
        raise NotImplementedError

    def residual(self, A: Any, x: Any) -> float:
        """The true relative residual of what `solve` returned."""
        return float(np.linalg.norm(self.problem.b - A @ x) / np.linalg.norm(self.problem.b))

    def nbytes(self) -> int | None:
        """The memory held between solves, apart from ``A``."""
        return None

    def close(self) -> None:
        """Free what the garbage collector would not."""

    # A solver on several ranks overrides these three.

    @staticmethod
    def requests() -> Iterator[str]:
        return iter(sys.stdin)

    @staticmethod
    def answer(line: str) -> None:
        print(line, flush=True)

    @staticmethod
    def combine(value: float, how: Callable[[list[float]], float]) -> float:
        """Reduce one value from each rank."""
        return value


class Trial:
    """The requests that a worker answers, each with a dictionary of figures.

    A solve or an application, which changes nothing, is repeated until ``fill`` seconds are spent.
    """

    def __init__(self, kind: type[Solver]) -> None:
        self.kind = kind
        self.solver: Solver | None = None

    def load(self, path: str, cores: int) -> dict[str, Any]:
        with np.load(path) as file:
            self.A = sparse.csr_array((file["data"], file["indices"], file["indptr"]))
            self.problem = Problem(self.A, file["b"], file["mask"], bool(file["symmetric"]), cores)
        return {"unknowns": self.A.shape[0]}

    def setup(self, fill: float) -> dict[str, Any]:
        self.close()
        self.solver = solver = self.kind(self.problem)
        A = solver.convert(self.A)
        seconds, _ = self._time(lambda: solver.setup(A))
        peak = solver.combine(peak_memory(), sum)
        return {"setup": seconds, "bytes": solver.nbytes(), "peak": peak}

    def solve(self, fill: float) -> dict[str, Any]:
        seconds, x = self._time(self.solver.solve, fill)
        residual = self.solver.residual(self.A, x)
        return {"solve": seconds, "iterations": self.solver.iterations, "residual": residual}

    def apply(self, fill: float) -> dict[str, Any]:
        return {"apply": self._time(self.solver.apply, fill)[0]} if self.solver.apply else {}

    def update(self, fill: float) -> dict[str, Any]:
        if not self.solver.update:
            return {}
        self.A = self.A.copy()
        self.A.setdiag(self.A.diagonal() * (1 + 1e-4))
        A = self.solver.convert(self.A)
        seconds, _ = self._time(lambda: self.solver.update(A))
        return {"update": seconds, "residual": self.solver.residual(self.A, self.solver.solve())}

    def close(self) -> None:
        if self.solver:
            self.solver.close()
        self.solver = None
        gc.collect()

    def _time(self, work: Callable[[], Any], fill: float = 0.0) -> tuple[float, Any]:
        """The best time of ``work``, and its last result."""
        times: list[float] = []
        while not times or (sum(times) < fill and len(times) < 50):
            self.kind.combine(0.0, max)  # ranks start together
            start = time.perf_counter()
            result = work()
            times.append(self.kind.combine(time.perf_counter() - start, max))
        return min(times), result


def peak_memory() -> int:
    """The most bytes that this process has had resident."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage starts from the peak of the parent
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def serve(target: str) -> None:
    module, name = target.split(":")
    kind = Solver
    try:
        kind = getattr(importlib.import_module(module), name)
        trial = Trial(kind)
        for line in kind.requests():
            request, *arguments = json.loads(line)
            kind.answer(MARK + json.dumps(getattr(trial, request)(*arguments)))
        trial.close()
    except NotInstalledError as error:
        kind.answer(MARK + json.dumps({"missing": str(error)}))


if __name__ == "__main__":
    from bench import worker  # the solvers import these classes by this name, not as __main__

    worker.serve(sys.argv[1])
