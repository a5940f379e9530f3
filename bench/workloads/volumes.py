"""Seven-point operators on about a million cells in three dimensions.

Fields are indexed ``[z, y, x]``, from the top down, and rows are integrated over their cells.
``scale`` multiplies the resolution of an ocean in the horizontal, and of a cube along every axis.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, sparse

from bench.workloads.plane import relief_file
from ddprec import qg
from ddprec.basics.arrays import Array, Sparse

FACES = 5500 * np.expm1(3 * np.arange(41) / 40)[:, None, None] / np.expm1(3)  # metres down
CENTRES, THICKNESS = (FACES[:-1] + FACES[1:]) / 2, np.diff(FACES, axis=0)
GRAVITY, ROTATION, DEGREE = 9.81, 7.2921e-5, 111.2e3  # in metres and seconds
TIME_STEP = 600.0
CONTRAST = 1e6

_Problem = tuple[Sparse, Array, Array]
_Span = tuple[float, float]


def seven_point(wet: Array, conductances: Sequence[ArrayLike], leak: ArrayLike) -> Sparse:
    """The fluxes between wet cells, with a conductance for each inner face, plus ``diag(leak)``."""
    n = int(wet.sum())
    number = np.full(wet.shape, -1, np.int32)
    number[wet] = np.arange(n)
    W = sparse.csr_array((n, n))
    for axis, conductance in enumerate(conductances):
        before, after = np.delete(number, -1, axis), np.delete(number, 0, axis)
        both = (before >= 0) & (after >= 0)
        values = np.broadcast_to(conductance, both.shape)[both]
        W += sparse.csr_array((values, (before[both], after[both])), (n, n))
    W += W.T
    return (sparse.diags_array(W.sum(axis=1) + np.broadcast_to(leak, wet.shape)[wet]) - W).tocsr()


def sea(lon: _Span, lat: _Span, degrees: float) -> tuple[Array, Array]:
    """The cells whose centre is above the bottom, and the latitudes of their rows."""
    grid = qg.Grid.from_relief(relief_file(), lon, lat, degrees, min_depth=100, largest_basin=True)
    return grid.depth > CENTRES, grid.y


def nonhydrostatic(scale: float) -> _Problem:
    """``-Δ`` in the Gulf Stream region under a free surface, with no flux elsewhere."""
    degrees = 1 / (12 * scale)
    (wet, _), area = sea((-82, -62), (28, 44), degrees), (DEGREE * degrees) ** 2
    surface = np.zeros_like(CENTRES)
    surface[0] = area / (GRAVITY * TIME_STEP**2)
    A = seven_point(wet, [area / np.diff(CENTRES, axis=0), THICKNESS, THICKNESS], surface)
    return A, smooth_noise(wet.shape)[wet], wet


def stratified(scale: float) -> _Problem:
    """``-Δ - ∂z(f²/N² ∂z)`` on the Atlantic: zero on side walls, no flux at top and bottom."""
    degrees = 1 / (3 * scale)
    (wet, latitude), area = sea((-100, 0), (5, 65), degrees), (DEGREE * degrees) ** 2
    f = 2 * ROTATION * np.sin(np.radians(latitude))[:, None]
    N2 = 1e-6 + 1e-4 * np.exp(-FACES[1:-1] / 400)
    vertical = area * f**2 / N2 / np.diff(CENTRES, axis=0)
    dry = np.pad(~wet, [(0, 0), (1, 1), (1, 1)], constant_values=True).astype(int)
    walls = dry[:, :-2, 1:-1] + dry[:, 2:, 1:-1] + dry[:, 1:-1, :-2] + dry[:, 1:-1, 2:]
    A = seven_point(wet, [vertical, THICKNESS, THICKNESS], walls * THICKNESS)
    return A, smooth_noise(wet.shape)[wet], wet


def cube(scale: float) -> _Problem:
    """``-Δ``: zero on one face, no flux on the others."""
    return _diffusion(np.ones((max(2, round(100 * scale)),) * 3))


def cube_contrast(scale: float) -> _Problem:
    """The same, with straight channels of high conductivity in a tenth of the cells.

    ``b`` includes ``A`` times noise: rounding errors in the channels would swamp the tolerance.
    """
    side, random = max(2, round(100 * scale)), np.random.default_rng(0)
    k = np.ones((side,) * 3)
    for channel in range(side**2 // 20):
        start, i, j = random.integers(side, size=3)
        along = np.moveaxis(k, channel % 3, 0)
        along[max(0, start - side // 3) : start + side // 3, i : i + 2, j : j + 2] = CONTRAST
    A, b, wet = _diffusion(k)
    return A, b + A @ random.standard_normal(len(b)), wet


def _diffusion(k: Array) -> _Problem:
    wet, leak = np.ones(k.shape, bool), np.zeros(k.shape)
    leak[0] = k[0]
    harmonic = [2 / (1 / np.delete(k, -1, axis) + 1 / np.delete(k, 0, axis)) for axis in range(3)]
    return seven_point(wet, harmonic, leak), smooth_noise(k.shape).ravel(), wet


def smooth_noise(shape: tuple[int, ...]) -> Array:
    """Noise of unit variance that is smooth over two cells."""
    noise = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal(shape), 2)
    return np.asarray(noise / noise.std())


OCEANS = {"nonhydrostatic": nonhydrostatic, "stratified": stratified}
CUBES = {"cube": cube, "cube-contrast": cube_contrast}


def _load(build: Callable[[float], _Problem], scale: float, order: str) -> _Problem:
    """``order="C"`` is level after level. "F" is column after column, with a ``mask[y, x, z]``."""
    A, b, wet = build(scale)
    if order == "C":
        return A, b, wet
    _, y, x = np.nonzero(wet)
    by_column = np.lexsort((x, y))
    return A[by_column][:, by_column].sorted_indices(), b[by_column], np.moveaxis(wet, 0, -1).copy()


BUILDERS = {name: partial(_load, build) for name, build in (OCEANS | CUBES).items()}
