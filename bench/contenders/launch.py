"""How a contender is started."""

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
    `bench.worker.NotInstalledError`. ``accepts`` is asked with the name of each workload. A
    ``direct`` peer does not check its answer, and so is compared with ``M @ b`` if that is exact.
    """

    target: str
    suites: tuple[str, ...]
    ours: bool = False
    launch: Callable[[int], Launch] = this_python
    accepts: Callable[[str], bool] = lambda workload: True
    direct: bool = False
