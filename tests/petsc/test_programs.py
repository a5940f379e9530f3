"""The examples and the manual, as a user runs them."""

import os
import shutil
import subprocess
import sys

from tests.support.mpi.launch import ROOT, missing, run
from tests.support.mpi.systems import OURS
from tests.test_docs import blocks

EXAMPLE = sys.executable, ROOT / "examples" / "petsc_ocean.py", *OURS.split()


def test_the_python_example_with_view_and_help():
    status, output = run(2, *EXAMPLE, "-pc_dd_type", "multiplicative", "-ksp_view", "-help")
    assert status == 0, output[-3000:]
    assert "MultiplicativeSchwarz" in output and "on 2 ranks" in output
    assert output.count("-pc_dd_overlap <") == 1


def test_the_manual():
    status, output = run(1, sys.executable, "-c", "\n".join(blocks(ROOT / "docs" / "petsc.md")))
    assert status == 0, output[-3000:]


def test_a_c_program_picks_the_pc_by_options_alone(tmp_path):
    if not (shutil.which("pkg-config") and (mpicc := shutil.which("mpicc"))):
        missing("mpicc or pkg-config")
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "PETSc"], text=True)
    program, source = tmp_path / "helmholtz", ROOT / "examples" / "petsc_helmholtz.c"
    subprocess.run([mpicc, "-Wall", "-Werror", source, "-o", program, *flags.split()], check=True)
    command = program, "-python", sys.executable, *OURS.split()
    path = os.pathsep.join([str(ROOT), *sys.path])

    status, output = run(2, *command, "-ksp_view", PYTHONPATH=path)
    assert status == 0, output[-3000:]
    assert "Schur" in output and "\n1 iterations" in output
    status, output = run(2, *command, "-pc_dd_overlop", "1", PYTHONPATH=path)
    assert status != 0 and "There is no option -pc_dd_overlop" in output
