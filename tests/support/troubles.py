"""Matrices that have broken solvers, alone and combined, each with a consistent right-hand side.

A system is a base, which may be singular, and any of the `TROUBLES` applied to it in their order.
Only numpy and scipy are needed, so that any interpreter can build them.
"""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import scipy.sparse as sp


@dataclass(frozen=True)
class System:
    """``A x = b`` for this `x`, which is the only solution unless `A` may be `singular`.

    Errors in `x` may exceed those of a well-conditioned system by the factor `sensitivity`.
    """

    A: sp.csr_array
    x: np.ndarray
    singular: bool = False
    indefinite: bool = False
    sensitivity: float = 1.0

    @property
    def b(self):
        return self.A @ self.x

    def residual(self, x):
        """The largest residual of any row, over the terms of that row for the true solution."""
        terms = abs(self.A) @ np.abs(self.x)
        return np.max(np.abs(self.b - self.A @ x) / np.where(terms > 0, terms, 1))


def edges(shape):
    """The two cells at the ends of each edge of a box, and the axis of the edge."""
    cells, ends = np.arange(np.prod(shape)).reshape(shape), []
    for axis, side in enumerate(shape):
        low, high = (cells.take(range(k, side - 1 + k), axis).ravel() for k in (0, 1))
        ends.append([low, high, np.full(len(low), axis)])
    return np.hstack(ends)


def network(shape, forth=1.0, back=None):
    """Rows that sum to zero, with these couplings along and against each edge."""
    (i, j, _), n = edges(shape), np.prod(shape)
    weights = [np.broadcast_to(w, len(i)) for w in (forth, forth if back is None else back)]
    W = sp.csr_array((np.concatenate(weights), (np.r_[i, j], np.r_[j, i])), (n, n))
    return sp.csr_array(diagonal(W.sum(axis=1)) - W)


def diagonal(values):
    return sp.csr_array(sp.diags(values))


def grounded(A, shape):
    """With zero beyond the first wall."""
    return A + diagonal(A.diagonal() * (np.arange(A.shape[0]) < np.prod(shape[1:])))


def flow(shape, random):
    """Upwind, in any direction, into walls without flux."""
    u = random.uniform(-0.8, 0.8, len(shape))[edges(shape)[2]]
    return network(shape, 1 + np.maximum(-u, 0), 1 + np.maximum(u, 0))


def inclusions(shape, random):
    blocks = np.where(random.random([-(-side // 3) for side in shape]) < 0.3, 1e6, 1.0)
    k, (i, j, _) = blocks[tuple(np.indices(shape) // 3)].ravel(), edges(shape)
    return grounded(network(shape, 2 * k[i] * k[j] / (k[i] + k[j])), shape)


def normalised(shape, random):
    K = network(shape, random.uniform(1, 3, edges(shape).shape[1]))
    S = diagonal(K.diagonal() ** -0.5)
    return S @ K @ S


def truss(shape, random):
    """A free elastic body: bars along the edges and across the faces of a box."""
    points, d = np.indices(shape).reshape(len(shape), -1).T, len(shape)
    steps = [s for s in np.indices([3] * d).reshape(d, -1).T - 1 if tuple(s) > (0,) * d]
    strains = []
    for step in steps:
        i = np.flatnonzero(((points + step >= 0) & (points + step < shape)).all(axis=1))
        j, bars = np.ravel_multi_index((points[i] + step).T, shape), np.arange(len(i))
        signs, places = np.repeat([1.0, -1.0], len(i)), (np.r_[bars, bars], np.r_[j, i])
        difference = sp.csr_array((signs, places), (len(i), len(points)))
        strains.append(sp.kron(difference, step[None] / (step @ step)))
    B = sp.vstack(strains, format="csr")
    return B.T @ B


def shifted(shape, random):
    """Helmholtz's operator, with a few negative eigenvalues."""
    K = grounded(network(shape), shape)
    return K - diagonal(np.full(K.shape[0], random.uniform(20, 60) / max(shape) ** 2))


REGULAR = {
    "diffusion": lambda shape, random: grounded(network(shape), shape),
    "advection": lambda shape, random: grounded(network(shape, 1.3, 1.0), shape),
    "inclusions": inclusions,
    "indefinite": shifted,
}
SINGULAR = {
    "no flux": lambda shape, random: network(shape),
    "normalised": normalised,
    "flow": flow,
    "flux form": lambda shape, random: flow(shape, random).T,
    "free body": truss,
}
BASES = REGULAR | SINGULAR


def _bordered(system, A, random, **facts):
    x = np.append(system.x, random.uniform(1, 2, A.shape[0] - len(system.x)))
    return replace(system, A=sp.csr_array(A), x=x, **facts)


def reservoir(system, random):
    """Every unknown exchanges weakly with one more: a dense row with a diagonal entry."""
    c = 1e-3 * np.abs(system.A.diagonal()).min() * np.ones(len(system.x))
    A = sp.bmat([[system.A + diagonal(c), -c[:, None]], [-c[None], [[c.sum()]]]])
    return _bordered(system, A, random)


def multipliers(system, random):
    """The means of one to three ranges of unknowns are given: dense rows with a zero diagonal."""
    n, k = len(system.x), random.integers(1, 4)
    C = sp.csr_array((np.ones(n), (np.arange(n) * k // n, np.arange(n))))
    return _bordered(system, sp.bmat([[system.A, C.T], [C, None]]), random, indefinite=True)


def constraints(system, random):
    """Single unknowns are given by multipliers: short rows with a zero diagonal."""
    n = len(system.x)
    free = np.arange(n // 20 + 1, n)  # of a penalty, which would drown the multiplier in rounding
    C = diagonal(np.ones(n))[random.choice(free, n // 40 + 1, replace=False)]
    return _bordered(system, sp.bmat([[system.A, C.T], [C, None]]), random, indefinite=True)


def penalty(system, random):
    held = np.arange(len(system.x)) < len(system.x) // 20
    return replace(system, A=system.A + diagonal(held * 10.0 ** random.integers(10, 31)))


def scaled_rows(system, random):
    return replace(system, A=diagonal(10 ** random.uniform(-8, 8, len(system.x))) @ system.A)


def negated(system, random):
    return replace(system, A=-(10.0 ** random.integers(-13, 14)) * system.A)


def shuffled(system, random):
    order = random.permutation(len(system.x))
    return replace(system, A=system.A[order][:, order], x=system.x[order])


TROUBLES = {
    trouble.__name__.replace("_", " "): trouble
    for trouble in (penalty, reservoir, multipliers, constraints, scaled_rows, negated, shuffled)
}


def make(base, troubles=(), shape=(30, 30), seed=0):
    random = np.random.default_rng(seed)
    A = sp.csr_array(BASES[base](shape, random))
    system = System(A, random.uniform(1, 2, A.shape[0]), base in SINGULAR, base == "indefinite")
    system = replace(system, sensitivity=1e4 if base in ("inclusions", "advection") else 1.0)
    chosen = [TROUBLES[name] for name in TROUBLES if name in troubles]
    return reduce(lambda system, trouble: trouble(system, random), chosen, system)


def draw(seed, shapes=((30, 34), (9, 10, 11))):
    """The arguments of `make` for a base with up to three troubles."""
    random = np.random.default_rng(seed)
    troubles = random.choice(list(TROUBLES), random.integers(4), replace=False).tolist()
    return str(random.choice(list(BASES))), troubles, shapes[random.integers(len(shapes))], seed
