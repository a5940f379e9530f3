"""Domain-decomposition preconditioners for scipy's Krylov solvers and for PETSc."""

__version__ = "0.1.0"
