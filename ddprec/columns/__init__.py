"""Water columns: finding them, solving on them, and their slow modes as a coarse space."""

from .choice import asked_for, worthwhile
from .detection import find_columns
from .lines import Columns
from .modes import VerticalModes
from .relaxation import ColumnRelaxation, for_fast_modes

__all__ = [
    "ColumnRelaxation",
    "Columns",
    "VerticalModes",
    "asked_for",
    "find_columns",
    "for_fast_modes",
    "worthwhile",
]
