"""Iterative solves that are judged by ``b - A x``."""

from .driver import ConvergenceWarning, Result, solve

__all__ = ["ConvergenceWarning", "Result", "solve"]
