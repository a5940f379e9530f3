"""``petsc4py.PETSc``, imported on first use: an earlier import would lose the command line."""

import importlib
from contextlib import suppress
from functools import cache
from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("_"):  # inspect and others probe every module for such names
        raise AttributeError(name)
    return getattr(_module(), name)


@cache
def _module() -> Any:
    try:
        return importlib.import_module("petsc4py.PETSc")
    except ImportError as error:
        with suppress(ImportError):  # some builds find their MPI only once mpi4py has loaded it
            importlib.import_module("mpi4py.MPI")
            return importlib.import_module("petsc4py.PETSc")
        raise ImportError(
            "ddprec.petsc needs petsc4py. Install it from conda-forge or from Debian, as"
            " docs/petsc.md shows."
        ) from error
