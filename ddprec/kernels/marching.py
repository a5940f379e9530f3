"""Marching over the lines of a grid, with one tridiagonal solve on each.

Cells are numbered line after line, so that line ``i`` is ``starts[i]:starts[i + 1]``. Arrays that
are read through a neighbour's number have one more entry, a zero, for "no neighbour".
"""

import numpy as np

from ddprec.basics.arrays import Array

from .jit import kernel


@kernel
def continued_fraction(b: Array, c: Array, following: Array) -> Array:
    """``y[p] = b[p] - c[p] / y[following[p]]``, from the last cell to the first."""
    y = b.copy()
    for p in range(len(b) - 1, -1, -1):
        if c[p] != 0:
            y[p] -= c[p] / y[following[p]]
    return y


@kernel
def recurrence(b: Array, c: Array, following: Array) -> Array:
    """``y[p] = b[p] + c[p] * y[following[p]]``, from the last cell to the first."""
    y = b.copy()
    for p in range(len(b) - 1, -1, -1):
        if c[p] != 0:
            y[p] += c[p] * y[following[p]]
    return y


@kernel
def factor_tridiagonal(T: Array) -> Array:
    """From the three diagonals of ``T = L D U`` to those of ``L``, ``1 / D`` and ``U``."""
    factors = np.empty_like(T)
    inverse = upper = 0.0
    for p in range(T.shape[1]):
        factors[0, p] = T[0, p] * inverse
        inverse = 1 / (T[1, p] - factors[0, p] * upper)
        upper = T[2, p]
        factors[1, p] = inverse
        factors[2, p] = upper * inverse
    return factors


@kernel
def march(
    starts: Array,
    backwards: bool,
    previous: Array,
    coupling: Array,
    factors: Array,
    g: Array,
    u: Array,
) -> None:
    """``g += coupling * u[previous]``, then ``u = T^-1 g``, on one line after another.

    The updated ``g`` is the right-hand side of the return march. Each line is substituted
    back while it is still in cache, and the running value stays in a register.
    """
    count = len(starts) - 1
    for step in range(count):
        line = count - 1 - step if backwards else step
        value = u[-1]
        for p in range(starts[line], starts[line + 1]):
            g[p] += coupling[p] * u[previous[p]]
            value = g[p] - factors[0, p] * value
            u[p] = value * factors[1, p]
        value = u[-1]
        for p in range(starts[line + 1] - 1, starts[line] - 1, -1):
            value = u[p] - factors[2, p] * value
            u[p] = value
