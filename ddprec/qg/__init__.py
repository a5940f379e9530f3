"""Quasi-geostrophic inversion, and the ocean's elliptic operators, on any coastline."""

from .grid import Grid
from .operators import helmholtz, stommel, topographic

__all__ = ["Grid", "helmholtz", "stommel", "topographic"]
