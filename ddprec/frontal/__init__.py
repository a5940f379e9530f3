"""A multifrontal direct solver, for interfaces and for coarse problems."""

from .analysis import Analysis
from .solver import Frontal, analyse

__all__ = ["Analysis", "Frontal", "analyse"]
