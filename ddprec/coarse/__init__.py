"""Coarse spaces from pyamg or from the user, and corrections by them."""

from .corrections import CORRECTIONS, Successive, Sum
from .level import CoarseSpace
from .prolongation import check_coarse, prolongation

__all__ = ["CORRECTIONS", "CoarseSpace", "Successive", "Sum", "check_coarse", "prolongation"]
