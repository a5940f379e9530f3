"""A multifrontal direct solver: for whole matrices, interfaces, coarse problems and subdomains."""

from .analysis import Analysis
from .ordering import LEAF, UNDIVIDED, analyse, joined, one_front, order_parts
from .solver import Frontal

__all__ = [
    "LEAF",
    "UNDIVIDED",
    "Analysis",
    "Frontal",
    "analyse",
    "joined",
    "one_front",
    "order_parts",
]
