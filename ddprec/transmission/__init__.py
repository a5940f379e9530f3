"""Transmission conditions for ``-νΔu + a u_x + b u_y + c u`` on an interface normal to x.

Each function takes physical parameters, in any consistent units, as numbers or as arrays that
broadcast. `Condition` defines the interface operators and `convergence_factor` judges them.
"""

from .conditions import oo2, robin, taylor0, taylor2, two_sided
from .fourier import Condition, convergence_factor, symbol

__all__ = [
    "Condition",
    "convergence_factor",
    "oo2",
    "robin",
    "symbol",
    "taylor0",
    "taylor2",
    "two_sided",
]
