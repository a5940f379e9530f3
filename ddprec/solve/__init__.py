"""Iterative solves that are judged by ``b - A x``."""

from .result import ConvergenceWarning, Result
from .solver import Solver, solve

__all__ = ["ConvergenceWarning", "Result", "Solver", "solve"]
