"""When one right-hand side counts as solved."""

from collections.abc import Callable
from math import inf

from .rows import SLACK, Equilibration
from .space import Norms

_ROUNDING = 4e-15  # of a residual in double precision, relative to the terms of its row
_SMALL_LOAD = 1e-2  # |W r| is negligible at this part of the tolerance, relative to |W A| |x|


class Progress:
    """The residuals of one right-hand side so far, and the two tests that the last must pass.

    The first is ``|r| <= target``. The second asks the same relative accuracy of the equilibrated
    rows, ``|W r| / |W b| <= SLACK target / |b|``, so that large rows cannot hide small ones. A load
    on stiff rows alone has a tiny ``|W b|``, so it is enough too that ``|W r|`` is negligible
    beside the terms of ``W A x``. `distance` joins both tests into one number.
    """

    def __init__(
        self, load: Norms, target: float, rows: Equilibration, eps: float, method: str
    ) -> None:
        self.target = target
        self.balance = load.plain / (SLACK * load.equilibrated) if load.equilibrated else 0.0
        accuracy = target / load.plain if load.plain else 0.0
        self._negligible = rows.largest * max(_SMALL_LOAD * accuracy, eps, _ROUNDING)
        self.residuals = [load.plain]
        self.distance = load.plain  # of the x in hand, by its recomputed residual
        self.method = method  # that took the last step

    def measure(self, r: Norms, length_of_x: Callable[[], float]) -> float:
        """The distance of an x with the residual `r`: at most `target` if it passes both tests."""
        second = self.balance * r.equilibrated
        if r.plain <= self.target < second and r.equilibrated <= self._negligible * length_of_x():
            return r.plain
        return second if second > r.plain else r.plain

    @property
    def converged(self) -> bool:
        return self.distance <= self.target < inf

    @property
    def iterations(self) -> int:
        return len(self.residuals) - 1
