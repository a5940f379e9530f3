"""What one Schwarz sweep over two half-planes does to each frequency along their interface."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Array
from .checks import checked

Real: TypeAlias = float | Array


class Condition(NamedTuple):
    """The interface operators of two neighbours::

        left:   ∂x + (p - a + s ∂y - t ∂yy) / (2ν)
        right:  ∂x - (q + a + s ∂y - t ∂yy) / (2ν)

    With ``s = t = 0`` they are Robin conditions, and infinite `p` and `q` make them Dirichlet.
    """

    p: Real
    q: Real
    s: Real = 0.0
    t: Real = 0.0


def symbol(k: ArrayLike, *, nu: Real = 1.0, a: Real = 0.0, b: Real = 0.0, c: Real = 0.0) -> Array:
    """The symbol ``z(k) = sqrt(a² + 4νc + 4iνbk + 4ν²k²)`` of the transparent condition.

    A solution ``exp(iky)`` along the interface varies as ``exp((a ± z) x / (2ν))`` across it.
    Every condition approximates z by a polynomial, ``p + isk + tk²``.

    Parameters
    ----------
    k : array_like
        Frequencies along the interface.
    nu, a, b, c : float or ndarray
        Diffusivity ν > 0, velocity across and along the interface, and reaction c ≥ 0.

    Examples
    --------
    >>> print(symbol(2.0, a=3.0))
    (5+0j)
    """
    k, nu, a, b, c = checked(k=k, nu=nu, a=a, b=b, c=c)
    z: Array = np.sqrt(a**2 + 4 * nu * (c + 1j * b * k + nu * k**2))
    return z


def convergence_factor(
    k: ArrayLike,
    condition: Condition | Real,
    *,
    nu: Real = 1.0,
    a: Real = 0.0,
    b: Real = 0.0,
    c: Real = 0.0,
    overlap: Real = 0.0,
) -> Array:
    """The factor by which an alternating sweep, or two parallel steps, damp frequency `k`::

        ρ(k) = |(P - z) / (P + z)| |(Q - z) / (Q + z)| exp(-L Re z / ν)

    where z is the `symbol`, ``P = p + isk + tk²`` and ``Q = q + isk + tk²``.

    Parameters
    ----------
    k, nu, a, b, c
        As in `symbol`.
    condition : Condition or float
        A number is the Robin parameter ``p = q``; ``np.inf`` gives classical Schwarz.
    overlap : float or ndarray
        The width L of the strip that the subdomains share.

    Examples
    --------
    >>> print(convergence_factor([1.0, 3.0], 6.0))
    [0.25 0.  ]
    """
    if isinstance(condition, tuple):
        p, q, s, t = Condition(*condition)
    else:
        p, q, s, t = Condition(condition, condition)
    k, nu, overlap = checked(k=k, nu=nu, overlap=overlap)
    z = symbol(k, nu=nu, a=a, b=b, c=c)
    tangential = 1j * s * k + t * k**2
    damping = np.exp(-overlap * z.real / nu)
    factor: Array = reflection(p + tangential, z) * reflection(q + tangential, z) * damping
    return factor


def reflection(p: Real, z: Array) -> Array:
    """``|(p - z) / (p + z)|``: the share of a wave that a condition with symbol p sends back."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(p) | (z == 0), 1.0, np.abs(p - z) / np.abs(p + z))
