"""What crosses ranks.

The methods themselves are the serial ones. They see a rank's rows as a `Level`, and their operators
take and return numpy blocks of those rows. This package overrides the few methods of `Matrix`,
`Level`, `Ranks` and `Exchange` that need other ranks, and PETSc carries the messages.
"""

from .inner import InnerSolverError
from .parallel import Parallel
from .ranks import failing_together

__all__ = ["InnerSolverError", "Parallel", "failing_together"]
