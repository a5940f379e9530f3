"""What can be learnt about a linear black box by calling it."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ddprec.basics.arrays import Array

from .model import Condition, Model, checked_solver, magnitude


def probe(n: int) -> Array:
    """A fixed unit vector with both smooth and rough parts."""
    v = 1 + np.random.default_rng(0).uniform(-0.9, 0.9, n)
    return np.asarray(v / np.linalg.norm(v))


def linear_part(f: Callable[[Array], Array], at_zero: Array, step: float) -> LinearOperator:
    """``v -> f(v) - f(0)`` for an affine ``f``.

    The difference is taken at ``|v| = step``, which must be large enough for ``f(0)`` not to
    drown it in rounding errors.
    """

    def apply(v: Array) -> Array:
        scale = step / (np.linalg.norm(v) or 1.0)
        return np.asarray((f(scale * v.ravel()) - at_zero) / scale)

    return LinearOperator((len(at_zero),) * 2, apply, dtype=at_zero.dtype)


def dirichlet_to_neumann(
    model: Model, conditions: Sequence[Condition], face: int, name: str
) -> LinearOperator:
    """The flux on a Dirichlet face as a function of its trace: the local Schur complement."""
    solve = checked_solver(model, conditions, name)
    zero = [np.zeros(len(weights)) for weights in model.weights]
    rest = solve(zero)
    step = (magnitude([rest.solution]) or 1.0) * len(zero[face]) ** 0.5

    def flux(trace: Array) -> Array:
        return solve([*zero[:face], trace, *zero[face + 1 :]]).fluxes[face]

    return linear_part(flux, rest.fluxes[face], step)


def ritz_values(operator: LinearOperator, steps: int = 20) -> Array:
    """Estimates of the outer eigenvalues, from a few steps of Arnoldi's method.

    Points where the operator does not respond, such as boundary values, are left out.
    """
    v = probe(operator.shape[0])
    response = operator @ v
    if not response.any():
        return np.zeros(1)
    v = v * (response != 0)
    basis, images = [v / np.linalg.norm(v)], []
    while True:
        images.append(operator @ basis[-1])
        V, w = np.array(basis), images[-1]
        for _ in range(2):  # twice is enough
            w = w - (V.conj() @ w) @ V
        if len(basis) == steps or not np.linalg.norm(w) > 1e-9 * np.linalg.norm(images[-1]):
            return np.linalg.eigvals(V.conj() @ np.array(images).T)
        basis.append(w / np.linalg.norm(w))


def best_relaxation(mu: Array) -> float:
    """The θ that minimizes ``max |1 - θμ|``: ``2 / (min μ + max μ)`` for real μ.

    Each ``|1 - θμ|²`` is a parabola, so the optimum is at a vertex or where two of them cross.
    No positive θ damps a μ in the left half-plane; those are passed over.
    """
    mu = np.append(mu[mu.real > 0], 0.0)
    if len(mu) == 1:
        return 1.0
    rise, run = (np.subtract.outer(v, v) for v in (mu.real, abs(mu) ** 2))
    crossings = 2 * rise[rise * run > 0] / run[rise * run > 0]
    candidates = np.concatenate([crossings, (1 / mu[:-1]).real])
    return float(candidates[abs(1 - np.outer(candidates, mu[:-1])).max(axis=1).argmin()])
