"""Polynomials ``p + isk + tk²`` that stand in for the symbol z(k): expanded or optimized."""

import numpy as np

from ..basics.arrays import Array
from .checks import checked
from .fourier import Condition, Real, reflection, symbol
from .search import minimize


def taylor0(*, nu: Real = 1.0, a: Real = 0.0, b: Real = 0.0, c: Real = 0.0) -> Condition:
    """The Robin condition that is transparent to the frequency zero: ``p = q = sqrt(a² + 4νc)``.

    The parameters are those of `symbol`. Where ``a = c = 0`` this is a Neumann condition,
    which leaves a floating subdomain singular.

    Examples
    --------
    >>> print(taylor0(a=3.0, c=4.0).p)
    5.0
    """
    p = symbol(0.0, nu=nu, a=a, b=b, c=c).real
    return Condition(p, p)


def taylor2(*, nu: Real = 1.0, a: Real = 0.0, b: Real = 0.0, c: Real = 0.0) -> Condition:
    """The expansion of z to k²: ``p = q = z(0)``, ``s = 2νb/p``, ``t = 2ν²(1 + b²/p²)/p``.

    The parameters are those of `symbol`; `a` and `c` must not both vanish.
    """
    nu, a, b, c = checked(nu=nu, a=a, b=b, c=c)
    p = taylor0(nu=nu, a=a, c=c).p
    if np.any(p == 0):
        raise ValueError(
            "z(k) has no Taylor expansion at k = 0 where a = c = 0. "
            "Use robin or oo2, or put c = nu * k_min**2."
        )
    return Condition(p, p, 2 * nu * b / p, 2 * nu**2 * (1 + (b / p) ** 2) / p)


def robin(
    *,
    h: Real,
    k_min: Real,
    nu: Real = 1.0,
    a: Real = 0.0,
    b: Real = 0.0,
    c: Real = 0.0,
    overlap: Real = 0.0,
    samples: int = 512,
) -> Condition:
    """The Robin condition ``p = q`` that minimizes max ρ(k) over ``[k_min, π/h]``.

    Without overlap, with z0 and z1 the symbol at the ends of that range and ``ξ = Re z``,
    ``p² = (ξ0 |z1|² - ξ1 |z0|²) / (ξ1 - ξ0)``, clipped to ``|z0| ≤ p ≤ |z1|`` (O. Dubois,
    *Optimized Robin conditions for the advection-diffusion equation*). With overlap, p is
    found by a search between the same bounds.

    Parameters
    ----------
    h : float or ndarray
        The grid spacing along the interface.
    k_min : float or ndarray
        The lowest frequency to damp: π over the length of the interface, or over the spacing
        of the coarse grid if there is one.
    nu, a, b, c, overlap : float or ndarray
        As in `convergence_factor`.
    samples : int
        How many frequencies a search looks at. Its error falls as ``1 / samples**2``.

    Examples
    --------
    >>> print(robin(h=np.pi / 100, k_min=1.0).p.round(6))
    20.0
    """
    band = Band(h, k_min, nu, a, b, c, overlap, samples)
    z0, z1 = band.z[0], band.z[-1]
    rise = np.maximum(z1.real - z0.real, np.finfo(float).eps * z0.real)
    square = (z0.real * abs(z1) ** 2 - z1.real * abs(z0) ** 2) / rise
    p = np.sqrt(np.clip(square, abs(z0) ** 2, abs(z1) ** 2))
    if np.any(overlap):
        searched, _ = minimize(lambda p: band.worst(p, p), abs(z0), abs(z1), band.tolerance)
        p = np.where(np.equal(overlap, 0), p, searched)[()]
    return Condition(p, p)


def two_sided(
    *,
    h: Real,
    k_min: Real,
    nu: Real = 1.0,
    a: Real = 0.0,
    b: Real = 0.0,
    c: Real = 0.0,
    overlap: Real = 0.0,
    samples: int = 512,
) -> Condition:
    """The Robin conditions ``p ≤ q`` that together minimize max ρ(k) over ``[k_min, π/h]``.

    The parameters are those of `robin`. One side absorbs the long waves and the other the
    short ones; ρ is the same whichever side takes which.
    """
    band = Band(h, k_min, nu, a, b, c, overlap, samples)
    low, high = abs(band.z[0]), abs(band.z[-1])

    def partner(p: Array) -> tuple[Array, Array]:
        return minimize(lambda q: band.worst(p, q), p, high, band.tolerance)

    p, _ = minimize(lambda p: partner(p)[1], low, high, band.tolerance)
    return Condition(p, partner(p)[0])


def oo2(
    *,
    h: Real,
    k_min: Real,
    nu: Real = 1.0,
    a: Real = 0.0,
    b: Real = 0.0,
    c: Real = 0.0,
    overlap: Real = 0.0,
    samples: int = 512,
) -> Condition:
    """Japhet's optimized condition of order 2: ``p = q = z(0)``, with `s` and `t` optimized.

    The parameters are those of `robin`. The condition is transparent to the frequency zero
    and to one more, which is chosen to minimize max ρ(k) over ``[k_min, π/h]``.
    """
    band = Band(h, k_min, nu, a, b, c, overlap, samples)
    p = taylor0(nu=nu, a=a, c=c).p + np.zeros_like(band.k[0])

    def transparent_at(k: Array) -> Condition:
        z = symbol(k, nu=nu, a=a, b=b, c=c)
        return Condition(p, p, z.imag / k, (z.real - p) / k**2)

    def cost(k: Array) -> Array:
        _, _, s, t = transparent_at(k)
        polynomial = p + 1j * s * band.k + t * band.k**2
        return band.worst(polynomial, polynomial)

    return transparent_at(minimize(cost, band.k[0], band.k[-1], band.tolerance)[0])


class Band:
    """The frequencies from `k_min` to π/h, evenly spaced in log k along a new first axis."""

    def __init__(
        self, h: Real, k_min: Real, nu: Real, a: Real, b: Real, c: Real, overlap: Real, samples: int
    ) -> None:
        h, k_min, nu, a, b, c, overlap = checked(
            h=h, k_min=k_min, nu=nu, a=a, b=b, c=c, overlap=overlap
        )
        if np.any(k_min > np.pi / h):
            raise ValueError("k_min exceeds π/h, the highest frequency of the grid. Lower it.")
        if np.any((k_min == 0) & (a == 0) & (c == 0)):
            raise ValueError(
                "No condition damps the frequency zero where a = c = 0. "
                "Set k_min to π over the length of the interface."
            )
        if samples < 2:
            raise ValueError(f"samples must be at least 2, not {samples}.")
        # Zero has no logarithm, but up to this frequency z stays within 1e-6 of z(0).
        z0 = taylor0(nu=nu, a=a, c=c).p
        flat = np.minimum(1e-6 * z0**2 / (2 * nu * (z0 + abs(b)) + (z0 == 0)), np.pi / h)
        self.k = np.geomspace(np.where(k_min > 0, k_min, flat), np.pi / h, samples)
        self.z = symbol(self.k, nu=nu, a=a, b=b, c=c)
        # Relative to the lowest frequency, so that a wide overlap does not underflow.
        self.damping = np.exp(-overlap * (self.z.real - self.z[0].real) / nu)
        self.tolerance = 1 / samples**2

    def worst(self, p: Array, q: Array) -> Array:
        """max ρ, up to a constant factor, of the conditions with symbols `p` and `q`."""
        left = reflection(p, self.z)
        right = left if q is p else reflection(q, self.z)
        worst: Array = (left * right * self.damping).max(axis=0)
        return worst
