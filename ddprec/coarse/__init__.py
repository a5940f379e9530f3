"""Coarse spaces, the solve on one, and ways to combine it with local solves."""

from .corrections import CORRECTIONS, Successive, Sum, add_to
from .level import CoarsePlan, CoarseSolve, CoarseSpace, Space
from .prolongation import Hierarchy, Multigrid, Prolongation, UsersSpace, check_coarse
from .spectral import spectral

__all__ = [
    "CORRECTIONS",
    "CoarsePlan",
    "CoarseSolve",
    "CoarseSpace",
    "Hierarchy",
    "Multigrid",
    "Prolongation",
    "Space",
    "Successive",
    "Sum",
    "UsersSpace",
    "add_to",
    "check_coarse",
    "spectral",
]
