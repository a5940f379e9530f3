"""Weak scaling under PETSc. The ranks outnumber the cores, so it is counted and not timed."""

import json
import os
import subprocess

from bench.contenders.launch import one_rank, ranks
from bench.options import Options
from bench.race import ROOT, Record
from bench.suites.heats import Heats, Suite
from bench.worker import NotInstalledError

_GIVE_WAY = {
    "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "100",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}


def _records(count: int, scale: float) -> list[Record]:
    record = {"case": f"{count} ranks", "solver": "petsc-ddprec", "ranks": count}
    try:
        command, environment = ranks(count)
        if subprocess.call([*one_rank(1)[0], "-c", "import petsc4py"], stderr=subprocess.DEVNULL):
            raise NotInstalledError("petsc4py, see docs/petsc.md")
    except NotInstalledError as error:
        return [record | {"status": f"not installed: {error}"}]
    done = subprocess.run(
        [*command, "-m", "bench.counting", str(scale)],
        cwd=ROOT,
        env=os.environ | environment | _GIVE_WAY | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        return [record | {"status": f"failed: {done.stderr.strip()[-500:]}"}]
    return [record | json.loads(line) for line in done.stdout.splitlines() if line[:1] == "{"]


def weak_scaling(options: Options) -> Heats:
    counts, scale = ((1, 2), 0.5) if options.quick else ((1, 2, 8, 32), options.scale)
    records = [record for count in counts for record in _records(count, scale)]
    for case in dict.fromkeys(record["case"] for record in records):
        yield [record for record in records if record["case"] == case]


SUITES = {"scaling": Suite("Weak scaling under PETSc, by counting", weak_scaling)}
