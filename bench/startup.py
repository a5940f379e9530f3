"""What a user waits for in a fresh process: the import, and ``ddprec solve`` on a small matrix."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from scipy.io import mmwrite

from bench.options import Options
from bench.race import Record
from bench.workloads import load
from bench.workloads.plane import data_folder

SOLVE = "import sys, ddprec.cli; sys.exit(ddprec.cli.main())"  # what the installed command runs


def run(options: Options) -> Iterator[list[Record]]:
    with tempfile.TemporaryDirectory() as folder:
        files = [
            (data_folder() / "matrices" / f"stommel4{end}.mtx").resolve() for end in ("", "_b")
        ]
        if not all(file.is_file() for file in files):
            files = [Path(folder, "archipelago-stommel.mtx")]
            mmwrite(files[0], load("archipelago-stommel", 0.05)[0])
        solve, name = [SOLVE, "solve", *map(str, files)], f"ddprec solve {files[0].name}"
        environment, records = dict(os.environ), []

        def wait_for(case: str, arguments: list[str], rounds: int) -> None:
            runs = [_time(arguments, folder, environment) for _ in range(rounds)]
            records.append({"case": case, "solver": "ddprec"} | min(runs, key=lambda r: r["wall"]))

        wait_for("import ddprec", ["import ddprec"], options.rounds)
        if not options.quick:
            environment["NUMBA_CACHE_DIR"] = str(Path(folder, "cache"))
            wait_for(f"{name}, the first time ever", solve, 1)
        wait_for(name, solve, options.rounds)
        yield records


def _time(arguments: list[str], folder: str, environment: dict[str, str]) -> Record:
    start = time.perf_counter()
    command = [sys.executable, "-c", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    wall = time.perf_counter() - start
    status = f"failed: exit status {done.returncode}" if done.returncode else "ok"
    return {"wall": wall, "status": status, "stderr": done.stderr}
