"""Algebraic multigrid's coarsening: prolongations, one level at a time."""

from .cycle import transposed_cycle, v_cycle
from .hierarchy import METHODS, coarsenings, is_diffusive, suitable_method
from .locality import local_order
from .nodes import block_size
from .products import Coarsening, galerkin

__all__ = [
    "METHODS",
    "Coarsening",
    "block_size",
    "coarsenings",
    "galerkin",
    "is_diffusive",
    "local_order",
    "suitable_method",
    "transposed_cycle",
    "v_cycle",
]
