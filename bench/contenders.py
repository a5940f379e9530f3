"""Who takes part, and how each is started."""

import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bench.worker import NotInstalledError

Launch = tuple[list[str], dict[str, str]]


def this_python(cores: int) -> Launch:
    names = "DDPREC_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"
    return [sys.executable], dict.fromkeys(names, str(cores))


def one_rank(cores: int) -> Launch:
    """The interpreter that has PETSc, with `cores` threads."""
    return [os.environ.get("DDPREC_PETSC_PYTHON", sys.executable)], this_python(cores)[1]


def ranks(cores: int) -> Launch:
    """A rank on each core. The mpiexec of a wheel lies beside the interpreter, and comes first."""
    (python,), environment = one_rank(1)
    others = [
        folder for folder in os.get_exec_path() if Path(folder) != Path(sys.executable).parent
    ]
    folders = [str(Path(python).parent), *others]
    if not (mpiexec := shutil.which("mpiexec", path=os.pathsep.join(folders))):
        raise NotInstalledError("mpiexec, see docs/petsc.md")
    open_mpi = "ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"
    environment |= {f"OMPI_{name}": "1" for name in open_mpi}
    return [mpiexec, "-n", str(cores), python], environment


@dataclass(frozen=True)
class Contender:
    """A `bench.worker.Solver`, named as ``module:Class``, and the suites that run it by default.

    ``launch(cores)`` gives the command up to and including the interpreter, such as
    ``["mpiexec", "-n", "2", python]``, and what to add to its environment. It may raise
    `bench.worker.NotInstalledError`. ``accepts`` is asked with the name of each workload.
    """

    target: str
    suites: tuple[str, ...]
    ours: bool = False
    launch: Callable[[int], Launch] = this_python
    accepts: Callable[[str], bool] = lambda workload: True


_EVERYWHERE = "workloads", "coasts", "growth", "small"

CONTENDERS = {
    "ddprec": Contender(
        "bench.ours:Default", (*_EVERYWHERE, "methods", "sine", "threads"), ours=True
    ),
    "schwarz": Contender("bench.ours:Schwarz", (*_EVERYWHERE, "threads"), ours=True),
    "additive": Contender("bench.ours:Additive", ("methods",), ours=True),
    "multiplicative": Contender("bench.ours:Multiplicative", ("methods",), ours=True),
    "restricted": Contender("bench.ours:Restricted", ("methods",), ours=True),
    "optimized": Contender("bench.ours:Optimized", ("methods",), ours=True),
    "bddc": Contender("bench.ours:BDDC", ("methods",), ours=True),
    "bddc-interface": Contender("bench.ours:Interface", ("methods",), ours=True),
    "three-solves": Contender("bench.ours:BareSolves", ("qg",), ours=True),
    "inversion": Contender("bench.ours:Inversion", ("qg",), ours=True),
    "inversion-conserving": Contender("bench.ours:ConservingInversion", ("qg",), ours=True),
    "pyamg-rs": Contender("bench.peers:RugeStuben", (*_EVERYWHERE, "methods")),
    "pyamg-rs-tuned": Contender("bench.peers:TunedRugeStuben", ("workloads", "coasts", "small")),
    "pyamg-sa": Contender("bench.peers:SmoothedAggregation", ("workloads",)),
    "superlu": Contender("bench.peers:SuperLU", ("workloads", "small")),
    "pardiso": Contender("bench.peers:Pardiso", ("workloads", "coasts", "threads", "small")),
    "petsc-ddprec": Contender("bench.petsc:Default", ("petsc", "threads"), True, ranks),
    "petsc-schwarz": Contender("bench.petsc:Multiplicative", ("petsc", "threads"), True, ranks),
    "petsc-ddprec-1-rank": Contender("bench.petsc:Default", (), True, one_rank),
    "petsc-schwarz-1-rank": Contender("bench.petsc:Multiplicative", (), True, one_rank),
    "hypre": Contender("bench.petsc:BoomerAMG", ("workloads", "petsc", "threads"), launch=ranks),
    "gamg": Contender("bench.petsc:GAMG", ("petsc",), launch=ranks),
    "asm": Contender(
        "bench.petsc:ASM", ("petsc",), launch=ranks, accepts=lambda name: "baroclinic" in name
    ),
    "cholmod": Contender(
        "bench.petsc:Cholmod",
        ("workloads",),
        launch=one_rank,
        accepts=lambda name: "stommel" not in name,
    ),
    "sine": Contender(
        "bench.peers:SineTransform",
        ("workloads", "sine"),
        accepts=lambda name: name.startswith("box"),
    ),
}
