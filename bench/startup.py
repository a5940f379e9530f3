"""What a user waits for in a fresh process: the import, and the first solve, which compiles."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from scipy.sparse import save_npz

from bench.options import QUICK_WORKLOAD, Options
from bench.race import Record
from bench.workloads import load

SOLVE = (
    "import ddprec, numpy, scipy.sparse; A = scipy.sparse.load_npz('A.npz');"
    " assert ddprec.solve(A, A @ numpy.cos(numpy.arange(A.shape[0]))).converged"
)
# One for each path through the kernels, at about the least scale that takes it.
PROBLEMS = [(QUICK_WORKLOAD, 0.1), (QUICK_WORKLOAD, 0.4), ("cube", 0.5)]
PROBLEMS += [("mesh", 0.4), ("stratified", 0.4)]


def run(options: Options) -> Iterator[list[Record]]:
    with tempfile.TemporaryDirectory() as folder:
        environment = dict(os.environ)

        def wait_for(case: str, code: str, rounds: int) -> Record:
            runs = [_time(["-c", code], folder, environment) for _ in range(rounds)]
            return {"case": case, "solver": "ddprec"} | min(runs, key=lambda r: r["wall"])

        yield [wait_for("import ddprec", "import ddprec", options.rounds)]
        for k, (name, scale) in enumerate(PROBLEMS[: 1 if options.quick else None]):
            A, records = load(name, scale)[0], []
            save_npz(Path(folder, "A.npz"), A, compressed=False)
            if not options.quick:
                environment["NUMBA_CACHE_DIR"] = str(Path(folder, f"cache-{k}"))
                records.append(wait_for("the first solve ever", SOLVE, 1))
            records.append(wait_for("a solve in a new process", SOLVE, options.rounds))
            yield [record | {"workload": name, "unknowns": A.shape[0]} for record in records]


def _time(arguments: list[str], folder: str, environment: dict[str, str]) -> Record:
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    wall = time.perf_counter() - start
    status = f"failed: exit status {done.returncode}" if done.returncode else "ok"
    return {"wall": wall, "status": status, "stderr": done.stderr}
