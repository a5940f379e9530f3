"""Quasi-geostrophic inversion, and the ocean's elliptic operators, on any coastline."""

from .decomposition import decompose
from .grid import Grid
from .inversion import Inversion
from .operators import helmholtz, stommel, topographic
from .poisson import Poisson
from .stratified import Stratified

__all__ = [
    "Grid",
    "Inversion",
    "Poisson",
    "Stratified",
    "decompose",
    "helmholtz",
    "stommel",
    "topographic",
]
