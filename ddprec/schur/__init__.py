"""Schur-complement methods."""

from .complement import SchurComplement
from .exact import ExactInterface
from .method import Schur, TooLargeError
from .substructure import Substructure

__all__ = ["ExactInterface", "Schur", "SchurComplement", "Substructure", "TooLargeError"]
