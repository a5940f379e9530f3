"""Pictures of partitions, convergence histories and streamfunctions. Needs the ``plot`` extra.

Each function draws on the matplotlib axes given as ``ax``, or else on those of a new pyplot figure,
and returns them.
"""

from ddprec.plot.history import convergence
from ddprec.plot.maps import partition, streamfunction

__all__ = ["convergence", "partition", "streamfunction"]
