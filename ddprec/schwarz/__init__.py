"""Overlapping Schwarz methods."""

from .additive import AdditiveSchwarz, RestrictedSchwarz
from .method import Schwarz
from .multiplicative import MultiplicativeSchwarz

__all__ = ["AdditiveSchwarz", "MultiplicativeSchwarz", "RestrictedSchwarz", "Schwarz"]
