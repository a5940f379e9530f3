"""Algebraic multigrid's coarsening."""

from .coarsening import (
    METHODS,
    block_size,
    galerkin,
    prolongators,
    suitable_method,
    transposed_cycle,
    v_cycle,
)

__all__ = [
    "METHODS",
    "block_size",
    "galerkin",
    "prolongators",
    "suitable_method",
    "transposed_cycle",
    "v_cycle",
]
