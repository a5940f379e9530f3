"""The operators that stand in for ``A``, each of the form ``(T - E) T^-1 (T - W)``.

``W`` and ``E`` couple a line to its upstream and downstream neighbours, and ``T`` is tridiagonal.
The product is ``A`` itself for the dense ``T = D - E T⁺^-1 W⁺``, where ⁺ is the next line
downstream. Write ``T⁺ = τ + G``, with the numbers τ of the problem without cross-stream
terms. A double sweep keeps the first order in ``G``::

    T = D - E (1/τ - G/τ²) W⁺

Away from the outflow τ is ``W``. With ``K = -ν ∂yy`` and ``G = (W/α) K``, the factor ``T - W`` is
then ``W`` times an implicit step of ``u_x - (ν/α) u_yy``: the sweeps differ only in α.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.kernels.marching import continued_fraction, recurrence

from .stencil import Lines, Stencil, at


def single(stencil: Stencil, lines: Lines) -> Stencil:
    """``a u_x - ν u_yy``: drop the diffusion along the flow."""
    W, E, D = stencil
    a = _velocity(stencil, lines)
    T = D.copy()
    T[1] -= E + W - a
    return Stencil(a, np.zeros_like(E), T)


def double(
    stencil: Stencil, lines: Lines, alpha: Callable[[Stencil, Lines], Array] | None
) -> Stencil:
    """The double sweep with the given α, or with the α that solves its differential equation."""
    W, E, D = stencil
    down = lines.downstream

    # What is left of the diagonal belongs to K, except at the outflow: there it hides E.
    along = np.where(E != 0, W + E, D.sum(axis=0))
    K = D.copy()
    K[1] -= along
    tau = continued_fraction(along, E * at(W, down), down)
    before, after = _quotient(E, at(tau, down)), at(_quotient(W, tau), down)

    if alpha is None:  # t is W/α; backward Euler for (1/α)_x - (a/ν)(1/α) + 1/ν = 0
        t = recurrence(np.ones_like(W), before * after, down)
    else:
        t = _quotient(W, alpha(stencil, lines))
    G = np.stack([at(t * k, down) for k in K])
    T = K + before * G * np.stack([_beside(after, down, k) for k in (-1, 0, 1)])
    T[1] += tau
    return Stencil(W, E, T)


def _velocity(stencil: Stencil, lines: Lines) -> Array:
    """``a``, and zero at the inflow, where the matrix does not show it."""
    W, E, D = stencil
    against = (W != 0) & ((W - E) / D[1] <= 0)
    if against.any():
        raise ValueError(
            f"The flow stops or runs against {lines.direction} in row "
            f"{lines.unknowns[against].min()} of A. Use method='optimized', which allows that."
        )
    return np.where(W != 0, W - E, 0.0)


def _formula(stencil: Stencil, lines: Lines) -> Array:
    """``a + ν a_x/a`` where the flow speeds up, else ``a / (1 - ν a_x/a²)``: always positive."""
    a = _velocity(stencil, lines)
    inner = np.where(stencil.E != 0, a, 0.0)
    ahead = at(inner, lines.downstream)
    growth = _quotient(stencil.E * (ahead - a), a * a) * (ahead != 0)
    return np.asarray(a * (1 + abs(growth)) ** np.sign(growth))


def _beside(values: Array, down: Array, k: int) -> Array:
    """The values ``k`` cells along the line, or zero where land comes between downstream."""
    return np.asarray(np.roll(values, -k) * (np.roll(down, -k) == down.astype(np.int64) + k))


def _quotient(a: Array, b: Array) -> Array:
    return np.asarray(np.divide(a, b, out=np.zeros_like(a), where=b != 0))


METHODS: dict[str, Callable[[Stencil, Lines], Stencil]] = {
    "single": single,
    "double": partial(double, alpha=_velocity),
    "optimized_formula": partial(double, alpha=_formula),
    "optimized": partial(double, alpha=None),
}
