"""Starting programs on several ranks."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PATIENCE = 300  # seconds after which ranks count as hung; the first call compiles the kernels


def environment(ranks):
    paths = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(paths),
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1",  # ranks that wait give way
        "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
        "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "100",
        "OMPI_MCA_mpi_yield_when_idle": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    }


def missing(what):
    """Skip, unless the run insists on PETSc."""
    if os.environ.get("DDPREC_REQUIRE_PETSC") == "1":
        pytest.fail(f"DDPREC_REQUIRE_PETSC=1, but {what} is missing.", pytrace=False)
    pytest.skip(f"THE PETSC TESTS DID NOT RUN: {what} is missing. See docs/petsc.md.")


def mpiexec(ranks):
    """That of a conda environment lies beside the interpreter, and comes first."""
    found = shutil.which("mpiexec", path=Path(sys.executable).parent)
    found = found or shutil.which("mpiexec")
    return [found or missing("mpiexec"), "-n", str(ranks)]


def stop(process):
    """mpiexec passes a termination on to its ranks, but could not do so if it were killed."""
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def run(ranks, *command, folder=None, **variables):
    """The exit status and the output of `command`."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        [*mpiexec(ranks), *command],
        cwd=folder,
        env=environment(ranks) | variables,
        text=True,
        **pipes,
    ) as process:
        try:
            output = process.communicate(timeout=PATIENCE)[0]
        finally:
            stop(process)
    return process.returncode, output
