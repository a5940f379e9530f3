"""Krylov methods and the stationary iteration, on all the vectors of a block at once.

Each runs from zero on ``A x = r``, and overwrites `r` with the residual. After every step it yields
the residual's norms and a function that gives x. The caller decides when to stop. It stops a single
vector by having `M` return zero for it, which leaves that x as it is.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from ..basics.arrays import Array
from .maps import Apply, Map
from .space import Norms, Space

Steps: TypeAlias = Iterator[tuple[list[Norms], Callable[[], Array]]]


def stationary(A: Map, M: Apply, r: Array, space: Space) -> Steps:
    """``x += M (b - A x)``."""
    x = z = M(r)
    while True:
        yield space.reduce(r, 1, A(z)), x.view
        z = M(r)
        space.add(x, (1, z))


def cg(A: Map, M: Apply, r: Array, space: Space) -> Steps:
    """Conjugate gradients (Hestenes and Stiefel, 1952)."""
    x, p = np.empty_like(r), M(r)
    rho, started = space.dot(r, p), False
    while rho.any():
        q, energy = A.with_energy(p)
        alpha = _ratio(rho, energy)
        space.add(x, (alpha, p), keep=started)
        yield space.reduce(r, alpha, q), x.view
        z = M(r)
        rho, previous, started = space.dot(r, z), rho, True
        space.add(p, (1, z), keep=_ratio(rho, previous))


def bicgstab(A: Map, M: Apply, r: Array, space: Space) -> Steps:
    """BiCGSTAB (van der Vorst, 1992)."""
    x, p = np.zeros_like(r), r.copy()
    shadow = r.copy() if space.metric is None else space.metric * r
    rho = space.dot(shadow, r)
    while rho.any():
        v = A(y := M(p))
        alpha = _ratio(rho, space.dot(shadow, v))
        space.add(r, (-alpha, v))
        t = A(z := M(r))
        rt, tt = space.inner([r, t], t)
        omega = _ratio(rt.conj(), tt)
        space.add(x, (alpha, y), (omega, z))
        yield space.reduce(r, omega, t), x.view
        rho, previous = space.dot(shadow, r), rho
        beta = _ratio(rho, previous) * _ratio(alpha, omega)
        space.add(p, (1, r), (-beta * omega, v), keep=beta)


def gmres(A: Map, M: Apply, r: Array, space: Space) -> Steps:
    """One cycle of GMRES, preconditioned on the right, so that it minimises the true residual.

    This is the adaptive simpler GMRES of Jiránek and Rozložník (2010). It builds ``A Z = V H``,
    with orthogonal ``V`` and a unit upper triangle ``H``, and takes each new column of ``V`` out of
    the residual. Then ``r = b - V c`` is at hand in every step, and ``x = Z H⁻¹ c``.
    """
    Z: list[Array] = []
    V = _Orthogonal(space)
    H, c = [], []
    direction = r
    for _ in range(restart_length(r.shape[1])):
        Z.append(M(direction))
        v = A(Z[-1])
        H.append(V.append(v))
        vv = V.squares[-1]
        if not vv.any():
            return
        vr, rr = space.inner([v, r], r)
        c.append(_ratio(vr, vv))
        yield space.reduce(r, c[-1], v), partial(_back_substitute, Z, H, c, space)
        # A residual that has hardly changed would repeat the last direction; v is a new one.
        changed = (abs(c[-1] * vr) > 0.2 * rr.real)[:, None]
        direction = r if changed.all() else np.where(changed, r, space.sum((_ratio(1, vv**0.5), v)))


def restart_length(unknowns: int) -> int:
    return min(max(20_000_000 // unknowns, 40), 300)


class _Orthogonal:
    """Orthogonal vectors and their squared lengths, by classical Gram-Schmidt.

    That reads each vector twice, half as often as the modified form, and is repeated where it
    cancels most of the new vector.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.vectors: list[Array] = []
        self.squares: list[Array] = []

    def append(self, v: Array) -> Array:
        """Make `v` orthogonal to the others, in place, and return what it had of each."""
        h = np.zeros((len(self.vectors), len(v)), v.dtype)
        squares = np.reshape(self.squares, h.shape)
        for _ in range(2):
            if self.vectors:
                h += (parts := _ratio(self.space.inner(self.vectors, v), squares))
                self.space.add(v, *zip(-parts, self.vectors, strict=True))
            left, lost = self.space.inner([v], v)[0].real, (abs(h) ** 2 * squares).sum(axis=0)
            if not (left < 0.25 * lost).any():
                break
        self.vectors.append(v)
        self.squares.append(np.where(left < 1e-28 * lost, 0, left))  # only rounding is left
        return h


def _back_substitute(Z: list[Array], H: list[Array], c: list[Array], space: Space) -> Array:
    y = np.array(c)
    for j in reversed(range(len(y))):
        y[:j] -= H[j] * y[j]
    return space.sum(*zip(y, Z, strict=False))


def _ratio(a: Array | float, b: Array) -> Array:
    """``a / b``, and zero for a vector that has stopped."""
    return np.where(b == 0, 0, a / b)


METHODS: dict[str, Callable[[Map, Apply, Array, Space], Steps]] = {
    "cg": cg,
    "gmres": gmres,
    "bicgstab": bicgstab,
    "stationary": stationary,
}
