"""Overlapping Schwarz methods."""

from .additive import AdditiveSchwarz, RestrictedSchwarz
from .combinations import Multiplicative
from .front import Schwarz
from .multiplicative import MultiplicativeSchwarz
from .optimized import OptimizedSchwarz
from .settings import Settings

__all__ = [
    "AdditiveSchwarz",
    "Multiplicative",
    "MultiplicativeSchwarz",
    "OptimizedSchwarz",
    "RestrictedSchwarz",
    "Schwarz",
    "Settings",
]
