"""A spectral coarse space from the assembled matrix alone: algebraic GenEO.

What a local solve leaves of an error is harmonic in its subdomain. Let H extend values on the
layer around the subdomain harmonically into it, let S be the energy of that extension, and let D
keep the unknowns that the subdomain owns. Most such errors die out across the overlap. Those that
do not are ``u = D H v`` for the large μ of

    (D H)^H A (D H) v = μ S v,    or equally    T A u = μ u  with  T = D H S^-1 H^H D.

T takes two sparse solves to apply, and μ falls off quickly, so a random sample finds its range.
The method is that of Al Daas, Jolivet, Nataf and Tournier.
"""

from functools import partial

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ..basics.arrays import Array, Sparse
from ..kernels import each
from ..matrix import SingularError, on_columns
from ..method import Decomposition, Direct, Level, Patch
from .level import Space

_BOUND = 1e-3  # on μ
_MOST = 0.095  # coarse unknowns for each fine one; the bound rises if there would be more
_FIRST_SAMPLE, _SPARE = 64, 8  # vectors


def spectral(A: Level, parts: Decomposition) -> Space:
    patch = A.patch(parts)
    subdomains = range(len(patch.subdomains) if A.ranks.size == 1 else len(parts.partition))
    found = each(partial(_modes, A, patch), subdomains, A.threads)
    values = np.sort(np.concatenate([mu for _, mu, _ in found]))[::-1]
    bound = max([_BOUND, *values[max(int(_MOST * len(A)), len(found)) :][:1]])
    P = sp.csr_array(sp.block_diag([sp.csr_array(U[:, mu > bound]) for _, mu, U in found]))
    rows = np.argsort(np.concatenate([owned for owned, _, _ in found]))
    return Space(P[rows], f"local eigenproblems, down to μ = {bound:.1g}")


def _modes(A: Level, patch: Patch, i: int) -> tuple[Array, Array, Array]:
    """The unknowns that subdomain `i` owns, its largest μ, and their vectors as columns."""
    cells = patch.subdomains[i]
    own = np.flatnonzero(patch.subdomains.owned[patch.subdomains.span(i)])
    rows = patch.csr[cells]
    around = np.setdiff1d(rows.indices, cells)
    none = cells[own], np.zeros(0), np.zeros((len(own), 0))
    if not len(around) or not len(own):
        return none
    inner, coupling, grown = rows[:, cells], rows[:, around], np.append(cells, around)
    try:
        solve, solve_grown = (_inverse(A, B) for B in (inner, patch.csr[grown][:, grown]))
    except SingularError:  # where that matters, the local solver says so
        return none

    def T(r: Array) -> Array:
        load = np.zeros((len(grown), r.shape[1]), inner.dtype)
        load[own] = r
        return -solve(coupling @ solve_grown(load)[len(cells) :])[own]

    most = min(len(around), len(own), int(2 * _MOST * len(own)) + _SPARE)
    energy, random = inner[own][:, own], np.random.default_rng(0)
    scale = np.sqrt(np.abs(energy.diagonal()))[:, None]
    scale[scale == 0] = scale.max() or 1
    sample, count = np.zeros((len(own), 0)), min(_FIRST_SAMPLE, most)
    while True:
        more = T(scale * random.standard_normal((len(own), count - sample.shape[1])))
        sample = np.hstack([sample, more])
        WQ = _weighted_basis(sample, energy, scale)
        if count == most or _rank(sample, WQ) <= count - _SPARE:
            break
        count = min(count * 3 // 2, most)
    Z = T(WQ)
    _, mu, mixtures = scipy.linalg.svd(WQ.conj().T @ Z, lapack_driver="gesvd")
    kept = mu > _BOUND
    return cells[own], mu[kept], Z @ (mixtures[kept].conj().T / mu[kept])


def _inverse(A: Level, block: Sparse) -> "partial[Array]":
    local = Level(block.sorted_indices(), A.symmetric, A.hermitian, A.self_adjoint, A.dtype, 1)
    return partial(on_columns, Direct().analyse(local).factorise(local), dtype=block.dtype)


def _weighted_basis(sample: Array, energy: Sparse, scale: Array) -> Array:
    """``W Q``, for a basis with ``Q^H W Q = I``. W is the `energy`, or else its diagonal."""
    Q = scipy.linalg.qr(scale * sample, mode="economic")[0] / scale
    WQ = (energy @ Q + energy.conj().T @ Q) / 2
    try:
        L = scipy.linalg.cholesky(Q.conj().T @ WQ, lower=True)
    except scipy.linalg.LinAlgError:  # not definite
        return np.asarray(scale**2 * Q)
    return np.asarray(scipy.linalg.solve_triangular(L, WQ.conj().T, lower=True).conj().T)


def _rank(sample: Array, WQ: Array) -> int:
    """About how many μ are above the bound: a sample of k vectors magnifies each by √k."""
    sizes = scipy.linalg.svdvals(WQ.conj().T @ sample)
    return int(np.sum(sizes > _BOUND * np.sqrt(len(sizes))))
