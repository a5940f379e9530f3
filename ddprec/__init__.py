"""Domain-decomposition preconditioners for scipy's Krylov solvers and for PETSc.

Start with `preconditioner`, which picks a method from the matrix, or with `solve`. A `Solver`
solves with one matrix again and again.
"""

import importlib
from types import ModuleType

from .auto import preconditioner
from .parabolic import ParabolicSweep
from .partition import Partition
from .schur import Schur, SchurComplement
from .schwarz import AdditiveSchwarz, MultiplicativeSchwarz, OptimizedSchwarz, RestrictedSchwarz
from .solve import ConvergenceWarning, Result, Solver, solve

__version__ = "0.2.0"
__all__ = [
    "AdditiveSchwarz",
    "ConvergenceWarning",
    "MultiplicativeSchwarz",
    "OptimizedSchwarz",
    "ParabolicSweep",
    "Partition",
    "RestrictedSchwarz",
    "Result",
    "Schur",
    "SchurComplement",
    "Solver",
    "preconditioner",
    "solve",
]

_ON_FIRST_USE = ("coupling", "gallery", "io", "jax", "petsc", "plot", "qg", "torch", "transmission")


def __getattr__(name: str) -> ModuleType:
    if name in _ON_FIRST_USE:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
