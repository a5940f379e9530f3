"""What is asked of a solve."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..basics.arrays import Array
from ..basics.options import check_choice, invalid, is_count
from . import krylov
from .system import System

Callback = Callable[[Array], object]
_MOST_ITERATIONS = 2000


@dataclass(frozen=True)
class Request:
    """`methods` are tried in turn. `dtype` is the type of x, which is judged as rounded to it."""

    rtol: float
    atol: float
    maxiter: int
    methods: tuple[str, ...]
    dtype: np.dtype[Any]
    callback: Callback | None = None

    def target(self, load: float) -> float:
        return max(self.rtol * load, self.atol)

    @property
    def stationary(self) -> bool:
        """Whether the first step from zero is one application of `M`, which nobody watches."""
        return self.methods[0] == "stationary" and self.maxiter > 0 and self.callback is None

    def rounded(self, x: Array) -> Array:
        return x if x.dtype == self.dtype else x.astype(self.dtype).astype(x.dtype)


class Stopping:
    """The arguments of a `Solver` that say how to iterate and when to stop, checked."""

    def __init__(self, rtol: float | None, atol: float, maxiter: int | None, method: str) -> None:
        check_choice("method", method, ["auto", *krylov.METHODS])
        for name, tolerance in (("rtol", 0 if rtol is None else rtol), ("atol", atol)):
            if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < np.inf:
                raise invalid(name, tolerance, [], "a number, 0 or more")
        if maxiter is not None and not is_count(maxiter):
            raise invalid("maxiter", maxiter, [None], "or a number of iterations")
        self._rtol, self._atol = None if rtol is None else float(rtol), float(atol)
        self._maxiter = _MOST_ITERATIONS if maxiter is None else int(maxiter)
        self._method = method

    def methods(self, system: System) -> tuple[str, ...]:
        return system.methods if self._method == "auto" else (self._method,)

    def request(
        self, system: System, b: Array, x0: Array | None, callback: Callback | None
    ) -> Request:
        dtype = np.promote_types(system.dtype, np.float32)
        if b.dtype.kind in "fc":
            dtype = np.promote_types(dtype, b.dtype)
        if system.M.dtype.kind == "c" or (x0 is not None and x0.dtype.kind == "c"):
            dtype = np.promote_types(dtype, np.complex64)
        rtol = self._rtol
        if rtol is None:
            rtol = 1e-4 if is_single(dtype) or is_single(system.dtype) else 1e-8
        report = None if callback is None else lambda x: callback(x[0].astype(dtype))
        return Request(rtol, self._atol, self._maxiter, self.methods(system), dtype, report)


def is_single(dtype: np.dtype[Any]) -> bool:
    return dtype.char in "efF"
