"""Solves on every subdomain: analyse, factorise, apply, eliminate."""

from .blocks import restrict
from .elimination import Elimination
from .layout import Layout
from .solves import INEXACT, LocalSolves, approximate, factorise

__all__ = [
    "INEXACT",
    "Elimination",
    "Layout",
    "LocalSolves",
    "approximate",
    "factorise",
    "restrict",
]
