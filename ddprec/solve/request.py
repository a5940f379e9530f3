"""What is asked of a solve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..basics.arrays import Array


@dataclass(frozen=True)
class Request:
    """`methods` are tried in turn. `dtype` is the type of x, which is judged as rounded to it."""

    rtol: float
    atol: float
    maxiter: int
    methods: tuple[str, ...]
    dtype: np.dtype[Any]
    callback: Callable[[Array], object] | None = None

    def target(self, load: float) -> float:
        return max(self.rtol * load, self.atol)

    @property
    def stationary(self) -> bool:
        """Whether the first step from zero is one application of `M`, which nobody watches."""
        return self.methods[0] == "stationary" and self.maxiter > 0 and self.callback is None

    def rounded(self, x: Array) -> Array:
        return x if x.dtype == self.dtype else x.astype(self.dtype).astype(x.dtype)
