"""The Schwarz operators as dense formulas, and small matrices to try them on."""

import numpy as np
import scipy.sparse as sp

from ddprec import gallery

COAST = gallery.ragged_coast((21, 26), land=0.2, feature=4, seed=3)


def matrix_of(M):
    return M @ np.eye(M.shape[1])


def assert_same(M, expected, tolerance=1e-10):
    """M, its transpose and its adjoint are those of the dense matrix."""
    limit = tolerance * np.abs(expected).max()
    for operator, dense in ((M, expected), (M.T, expected.T), (M.H, expected.conj().T)):
        np.testing.assert_allclose(matrix_of(operator), dense, rtol=0, atol=limit)


def local_inverse(A, cells):
    N = np.zeros_like(A)
    N[np.ix_(cells, cells)] = np.linalg.inv(A[np.ix_(cells, cells)])
    return N


def additive(A, subdomains):
    return sum(local_inverse(A, cells) for cells in subdomains)


def restricted(A, subdomains, labels):
    return sum((labels == i)[:, None] * local_inverse(A, s) for i, s in enumerate(subdomains))


def successive(A, steps):
    error = np.eye(len(A))
    for N in steps:
        error = error - N @ (A @ error)
    return (np.eye(len(A)) - error) @ np.linalg.inv(A)


def sweep(A, subdomains, colours):
    """The steps of a forward sweep: one a colour, as its subdomains must not see each other."""
    for colour in colours:
        cells = np.concatenate([subdomains[i] for i in colour])
        assert len(set(cells)) == len(cells)
        inside = sum(np.count_nonzero(A[np.ix_(subdomains[i], subdomains[i])]) for i in colour)
        assert np.count_nonzero(A[np.ix_(cells, cells)]) == inside
    assert sorted(np.concatenate(colours)) == list(range(len(subdomains)))
    return [additive(A, [subdomains[i] for i in colour]) for colour in colours]


def coarse_solve(A, P):
    return P @ np.linalg.solve(P.conj().T @ A @ P, P.conj().T)


def corrected(A, M, Q, correction):
    left, right = np.eye(len(A)) - Q @ A, np.eye(len(A)) - A @ Q
    forms = {"additive": M + Q, "deflated": Q + M @ right, "balanced": Q + left @ M @ right}
    return forms[correction]


def grown(A, labels, layers):
    graph = (A != 0) | (A != 0).T | np.eye(len(A), dtype=bool)
    parts = labels == np.unique(labels)[:, None]
    for _ in range(layers):
        parts = parts.astype(float) @ graph > 0
    return [np.flatnonzero(part) for part in parts]


def grown_boxes(mask, size, below, above):
    y, x = np.nonzero(mask)
    corners = np.unique(np.column_stack([y // size, x // size]), axis=0) * size
    return [
        np.flatnonzero(
            (y >= j - below) & (y < j + size + above) & (x >= i - below) & (x < i + size + above)
        )
        for j, i in corners
    ]


def rough_diffusion(mask, seed=0, **terms):
    (ny, nx), random = mask.shape, np.random.default_rng(seed)
    kx, ky = random.uniform(0.2, 5, (ny, nx + 1)), random.uniform(0.2, 5, (ny + 1, nx))
    return gallery.five_point(mask, kx=kx, ky=ky, **terms)


def swirl(mask):
    y, x = np.indices(mask.shape) / np.array(mask.shape)[:, None, None] - 0.5
    return gallery.advection_diffusion(mask, -y, x)


def magnetic(mask):
    """A Hermitian definite Laplacian with a phase on every edge."""
    A = gallery.poisson(mask)
    upper = sp.triu(A, 1, format="csr").astype(complex)
    upper.data *= np.exp(0.2j * np.random.default_rng(1).standard_normal(upper.nnz))
    return sp.csr_array(upper + upper.conj().T + sp.diags(A.diagonal()))


def damped(mask):
    """A complex symmetric Helmholtz operator."""
    A = gallery.poisson(mask)
    return sp.csr_array(A + 0.02j * sp.identity(A.shape[0]))


def nine_point(mask, periodic=False):
    def line(n, wrap):
        offsets = [-1, 0, 1] + [1 - n, n - 1] * wrap
        return sp.diags([1.0] * len(offsets), offsets, (n, n))

    neighbours = sp.kron(line(mask.shape[0], False), line(mask.shape[1], periodic), format="csr")
    A = sp.csr_array(9 * sp.identity(mask.size) - neighbours)
    A.eliminate_zeros()
    return A[mask.ravel()][:, mask.ravel()]


SMALL = {
    "poisson": gallery.poisson(COAST),
    "rough": rough_diffusion(COAST),
    "swirl": swirl(COAST),
    "nine-point": nine_point(COAST),
    "hermitian": magnetic(COAST),
    "complex symmetric": damped(COAST),
}
