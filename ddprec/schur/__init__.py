"""Schur-complement methods."""

from .complement import SchurComplement
from .exact import ExactInterface
from .front import Schur
from .method import SubstructuringPlan, TooLargeError
from .substructure import BlockInverse, Substructure

__all__ = [
    "BlockInverse",
    "ExactInterface",
    "Schur",
    "SchurComplement",
    "Substructure",
    "SubstructuringPlan",
    "TooLargeError",
]
