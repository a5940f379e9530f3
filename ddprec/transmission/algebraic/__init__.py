"""Local matrices with transmission conditions: read from the rows of a matrix, or given."""

from .boundary import read_boundary
from .choice import CONDITIONS, choose
from .frequency import lowest_frequency
from .ghost import impose
from .given import Given, given_blocks
from .rows import survey

__all__ = [
    "CONDITIONS",
    "Given",
    "choose",
    "given_blocks",
    "impose",
    "lowest_frequency",
    "read_boundary",
    "survey",
]
