"""What the methods ask of other ranks. These classes answer for one rank alone.

`ddprec.petsc` overrides them, so that each method is written once for any number of ranks.
"""

from contextlib import AbstractContextManager, nullcontext

from .. import memory
from ..basics.arrays import Array
from ..kernels import gather
from ..operators import Operator


class Ranks:
    """Reductions, through which all ranks take the same decisions."""

    size = 1

    def sum(self, value: float) -> float:
        return value

    def max(self, value: float) -> float:
        return value

    def any(self, value: object) -> bool:
        return bool(self.max(bool(value)))

    def all(self, value: object) -> bool:
        return not self.any(not value)

    def sums(self, values: Array) -> Array:
        """Of a few numbers at once."""
        return values

    def before(self, count: int) -> tuple[int, int]:
        """Where this rank's `count` items start in a numbering of all, and their total."""
        return 0, count

    def together(self) -> AbstractContextManager[None]:
        """An exception in this block on any rank is raised on all, so that all can handle it."""
        return nullcontext()

    def shortage(self, needed: float, edge: int = 0) -> str:
        """Why so many bytes, and a dense block on an `edge`, would not fit; or nothing."""
        return beyond(needed, memory.capacity())


def beyond(needed: float, capacity: float) -> str:
    if needed <= capacity / 2:
        return ""
    needs, has = memory.in_words(needed), memory.in_words(capacity)
    return f"would need about {needs}, more than half of the {has} of memory"


class Exchange:
    """Between a rank's own unknowns and its patch: those, and then copies of other ranks'."""

    def extended(self, r: Array, threads: int) -> Array:
        """A new block on the patch."""
        return gather.copy(r, threads)

    def own(self, z: Array) -> Array:
        """The rank's own part of a block on the patch."""
        return z

    def sharing(self, z: Array) -> AbstractContextManager[None]:
        """What each rank does meanwhile to its block `z` on the patch reaches the others."""
        return nullcontext()

    def around(self, operator: Operator) -> Operator:
        """The sum over all ranks of an `operator` on the patch."""
        return operator
