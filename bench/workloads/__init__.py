"""The problems that are timed: the `BUILDERS` of every module here."""

from bench.registry import gather
from ddprec.basics.arrays import Array, Sparse

BUILDERS = gather(__name__, "BUILDERS")


def load(name: str, scale: float = 1.0, order: str = "C") -> tuple[Sparse, Array, Array]:
    """Build a workload: ``A``, ``b`` and the mask whose wet cells, in C order, are the unknowns.

    ``scale`` multiplies the resolution. ``order="F"`` is the workload's other numbering.
    """
    if name not in BUILDERS:
        raise ValueError(f"There is no workload {name!r}. Choose from {', '.join(BUILDERS)}.")
    if order not in ("C", "F"):
        raise ValueError(f"order is {order!r}. Choose 'C' or 'F'.")
    return BUILDERS[name](scale, order)
