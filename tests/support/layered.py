"""The layered equations written out, for the tests of the inversion to compare with."""

import numpy as np

H, G, F0 = [400.0, 1100.0, 2600.0], [0.025, 0.0125], 9.375e-5
LAYERS = H, G, F0
DX, DY = 20e3, 25e3


def laplacian(psi):
    """Of a field with its halo, on cells of DX by DY."""
    inner = psi[..., 1:-1, 1:-1]
    along = psi[..., 1:-1, 2:] - 2 * inner + psi[..., 1:-1, :-2]
    across = psi[..., 2:, 1:-1] - 2 * inner + psi[..., :-2, 1:-1]
    return along / DX**2 + across / DY**2


def stretching(psi, gravity=None):
    term = np.zeros_like(psi)
    for k, g in enumerate(G):
        term[k] += (psi[k] - psi[k + 1]) / (g * H[k])
        term[k + 1] += (psi[k + 1] - psi[k]) / (g * H[k + 1])
    if gravity:
        term[0] += psi[0] / (gravity * H[0])
    return F0**2 * term


def vorticity(psi, gravity=None):
    return laplacian(psi) - stretching(psi[:, 1:-1, 1:-1], gravity)


def noise(grid, seed=0):
    """A three-layer q, with NaN on land."""
    q = 1e-5 * np.random.default_rng(seed).standard_normal((3, *grid.shape))
    return np.where(grid.mask, q, np.nan)


def assert_close(actual, expected, rtol=1e-10):
    expected = np.asarray(expected)
    np.testing.assert_allclose(
        actual, expected, rtol=0, atol=rtol * np.abs(expected).max(initial=0), equal_nan=False
    )
