"""Overlapping Schwarz methods."""

from .additive import AdditiveSchwarz, RestrictedSchwarz
from .method import Schwarz
from .multiplicative import MultiplicativeSchwarz
from .optimized import OptimizedSchwarz

__all__ = [
    "AdditiveSchwarz",
    "MultiplicativeSchwarz",
    "OptimizedSchwarz",
    "RestrictedSchwarz",
    "Schwarz",
]
