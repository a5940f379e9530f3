"""Schur-complement methods."""

from .complement import SchurComplement
from .exact import ExactInterface
from .method import Schur, TooLargeError
from .substructure import BlockInverse, Substructure

__all__ = [
    "BlockInverse",
    "ExactInterface",
    "Schur",
    "SchurComplement",
    "Substructure",
    "TooLargeError",
]
