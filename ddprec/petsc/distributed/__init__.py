"""The methods under MPI.

They subclass the serial ones, which do the work within a rank. Operators still take and return
numpy blocks, now of this rank's rows, so the serial corrections compose them unchanged. PETSc
carries everything that crosses ranks.
"""

from .parallel import Parallel
from .ranks import failing_together

__all__ = ["Parallel", "failing_together"]
