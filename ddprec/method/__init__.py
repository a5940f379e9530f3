"""What a method is, what it works on, and the parts that all methods share."""

from .coarsening import Transfers
from .decomposition import Decomposition, Patch, by_colour, disjoint
from .direct import Direct
from .given import Given
from .level import Level, level_of
from .protocol import Inverse, Method, Plan, all_symmetric
from .ranks import Exchange, Ranks

__all__ = [
    "Decomposition",
    "Direct",
    "Exchange",
    "Given",
    "Inverse",
    "Level",
    "Method",
    "Patch",
    "Plan",
    "Ranks",
    "Transfers",
    "all_symmetric",
    "by_colour",
    "disjoint",
    "level_of",
]
