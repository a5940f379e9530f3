"""A condition for every boundary row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...basics.arrays import Array
from ..conditions import oo2, robin, taylor0, taylor2, two_sided
from ..fourier import Condition
from .boundary import Boundary

CONDITIONS = ("auto", "dirichlet", "taylor0", "taylor2", "robin", "two_sided", "oo2")

# An optimum is flat, so the coefficients are rounded to this many values for each factor of e.
# The rows then pose a few hundred distinct problems, however many they are.
STEPS = 8
SAMPLES = 16


class Weights(NamedTuple):
    """``∂n + robin + advection b ∂y - diffusion ∂yy``, in the units of `Boundary`."""

    robin: Array
    advection: Array
    diffusion: Array

    def __str__(self) -> str:
        if not len(self.robin):
            return "dirichlet, as no row can take another condition"
        return (
            f"Robin on {len(self.robin):,} rows, median coefficient {np.median(self.robin):.2g};"
            f" second order on {np.count_nonzero(self.diffusion):,}"
        )


def choose(name: str | float, boundary: Boundary, k_min: Array, overlap: float) -> Weights:
    """The weights of the named condition, or of a given Robin coefficient.

    A condition of second order needs neighbours along the boundary. On a row that has none,
    "taylor2" is "taylor0" and "oo2" is "robin". "auto" is "oo2" on the rows of an M-matrix.
    """
    zero = np.zeros_like(k_min)
    if not isinstance(name, str):
        return Weights(zero + name, zero, zero)

    # z(k) depends on a and c through c + a²/4 alone. Conditions built on z(0) would be Neumann
    # where that vanishes, so for them it is at least k_min².
    b, c = boundary.b, boundary.c + boundary.a**2 / 4
    floored = np.maximum(c, k_min**2)
    if name in ("taylor0", "taylor2"):
        p, _, s, t = {"taylor0": taylor0, "taylor2": taylor2}[name](b=b, c=floored)
        weights = np.array([p, s / np.where(b > 0, b, 1), t * boundary.linked])
    else:
        second = boundary.linked & ((name == "oo2") | ((name == "auto") & boundary.monotone))
        weights = np.empty((3, len(k_min)))
        for rows, optimizer, reaction in (
            (second, oo2, floored),
            (~second, two_sided if name == "two_sided" else robin, c),
        ):
            p, q, s_by_b, t = optimize(optimizer, k_min[rows], b[rows], reaction[rows], overlap)
            weights[:, rows] = np.where(boundary.leading[rows], p, q), s_by_b, t

    # Beyond a jump to a higher diffusivity the same decay draws more flux.
    weights[0] *= np.maximum(boundary.contrast, 1)
    return Weights(*weights / 2)


def optimize(
    optimizer: Callable[..., Condition], k_min: Array, b: Array, c: Array, overlap: float
) -> Array:
    """p, q, s/b and t for each row, from one optimization for each distinct rounded problem."""
    levels = np.rint(STEPS * np.array([-np.log(k_min / 2), *np.arcsinh([b, np.sqrt(c)] / k_min)]))
    keys = np.array([1, 2**16, 2**32]) @ levels
    _, first, problem = np.unique(keys, return_index=True, return_inverse=True)
    k_min = 2 * np.exp(-levels[0, first] / STEPS)
    b, decay = k_min * np.sinh(levels[1:, first] / STEPS)
    p, q, s, t = optimizer(h=1.0, k_min=k_min, b=b, c=decay**2, overlap=overlap, samples=SAMPLES)
    return np.array(np.broadcast_arrays(p, q, s / np.where(b > 0, b, 1), t))[:, problem]
