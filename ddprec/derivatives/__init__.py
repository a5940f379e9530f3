"""What the wrappers for JAX and PyTorch share: linear maps of numpy arrays, with transposes.

A solve is linear in its right-hand side, so all its derivatives there are solves again: forward
with the map, and backward with its transpose. In the entries of ``A``, ``dx = -A⁻¹ dA x``.
"""

from .inversions import Inversion, InversionMap
from .linear import LinearMap, batch_of, not_wrappable
from .solves import Frozen, SolveMap

__all__ = [
    "Frozen",
    "Inversion",
    "InversionMap",
    "LinearMap",
    "SolveMap",
    "batch_of",
    "not_wrappable",
]
