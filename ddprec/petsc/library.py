"""``petsc4py.PETSc``, imported on first use: an earlier import would lose the command line."""

import importlib
from functools import cache
from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(_module(), name)


@cache
def _module() -> Any:
    try:
        return importlib.import_module("petsc4py.PETSc")
    except ImportError as error:
        try:  # a PETSc from a wheel finds its MPI library once mpi4py has loaded it
            importlib.import_module("mpi4py.MPI")
            return importlib.import_module("petsc4py.PETSc")
        except ImportError:
            raise ImportError(
                'ddprec.petsc needs petsc4py. In a clone, pip install ".[petsc]" compiles it;'
                " docs/petsc.md has quicker routes."
            ) from error
