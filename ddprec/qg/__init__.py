"""Quasi-geostrophic inversion, and the ocean's elliptic operators, on any coastline."""

from .grid import Grid
from .inversion import Inversion
from .operators import helmholtz, stommel, topographic

__all__ = ["Grid", "Inversion", "helmholtz", "stommel", "topographic"]
