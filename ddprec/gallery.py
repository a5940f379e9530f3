"""Model problems on a rectangle or a wet mask, for tests and experiments.

Every operator is in grid units (h = 1) and has one unknown for each wet cell, in C order. Its
``grid`` is a shape ``(ny, nx)`` or a boolean ``mask[y, x]`` that is True at sea. The solution is
zero at the centres of land cells and one cell beyond the array, unless stated otherwise.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, sparse

from ddprec.basics.arrays import Array, Sparse

__all__ = ["advection_diffusion", "five_point", "helmholtz", "no_flux", "poisson", "ragged_coast"]

_Grid: TypeAlias = tuple[int, int] | Array


def poisson(grid: _Grid, *, periodic: bool = False) -> Sparse:
    """``-Δ``, the barotropic problem.

    Examples
    --------
    >>> poisson((1, 3)).toarray()
    array([[ 4., -1.,  0.],
           [-1.,  4., -1.],
           [ 0., -1.,  4.]])
    """
    return five_point(grid, periodic=periodic)


def helmholtz(grid: _Grid, rd: float, *, periodic: bool = False) -> Sparse:
    """``-Δ + 1/rd²``, the baroclinic problem, with the deformation radius ``rd`` in cells."""
    if not rd > 0:
        raise ValueError(f"rd is {rd}. Give a positive deformation radius, in cells.")
    return five_point(grid, c=rd**-2.0, periodic=periodic)


def advection_diffusion(
    grid: _Grid, u: ArrayLike, v: ArrayLike = 0.0, *, periodic: bool = False
) -> Sparse:
    """``-Δ + u ∂x + v ∂y``, upwind: not symmetric. ``u`` and ``v`` are cell Péclet numbers."""
    return five_point(grid, u=u, v=v, periodic=periodic)


def no_flux(grid: _Grid, *, periodic: bool = False) -> Sparse:
    """``-Δ`` with no flux through the coast: singular, with one constant for each basin."""
    wet = with_halo(_mask(grid), False, periodic)
    kx, ky = wet[1:-1, :-1] & wet[1:-1, 1:], wet[:-1, 1:-1] & wet[1:, 1:-1]
    return five_point(grid, kx=kx, ky=ky, periodic=periodic)


def five_point(
    grid: _Grid,
    *,
    kx: ArrayLike = 1.0,
    ky: ArrayLike = 1.0,
    u: ArrayLike = 0.0,
    v: ArrayLike = 0.0,
    c: ArrayLike = 0.0,
    periodic: bool = False,
) -> Sparse:
    """``-∂x(kx ∂x) - ∂y(ky ∂y) + u ∂x + v ∂y + c``, with upwind first derivatives.

    Parameters
    ----------
    grid : (ny, nx) or boolean array
        The shape of a rectangle, or a mask that is True at sea.
    kx, ky : array_like
        Diffusivities on the cell faces, which broadcast to ``(ny, nx + 1)`` and ``(ny + 1, nx)``.
    u, v, c : array_like
        Velocity and reaction at the cell centres, which broadcast to ``(ny, nx)``.
    periodic : bool
        Join the last column to the first. The first and last ``kx`` of a row are then one face.

    Returns
    -------
    scipy.sparse.csr_array
    """
    mask = _mask(grid)
    ny, nx = mask.shape
    kx, ky = _spread("kx", kx, (ny, nx + 1)), _spread("ky", ky, (ny + 1, nx))
    u, v, c = (_spread(name, a, (ny, nx))[mask] for name, a in (("u", u), ("v", v), ("c", c)))
    west, east = kx[:, :-1][mask] + np.maximum(u, 0), kx[:, 1:][mask] + np.maximum(-u, 0)
    south, north = ky[:-1][mask] + np.maximum(v, 0), ky[1:][mask] + np.maximum(-v, 0)
    values = np.stack([-south, -west, west + east + south + north + c, -east, -north], axis=1)

    n = len(values)
    index = np.int32 if 5 * n < 2**31 else np.int64
    number = np.full(mask.shape, -1, dtype=index)
    number[mask] = np.arange(n)
    at = with_halo(number, -1, periodic)
    stencil = at[:-2, 1:-1], at[1:-1, :-2], number, at[1:-1, 2:], at[2:, 1:-1]
    columns = np.stack([neighbour[mask] for neighbour in stencil], axis=1)

    wet = columns >= 0
    starts = np.concatenate([[0], wet.sum(axis=1).cumsum()], dtype=index)
    A: Sparse = sparse.csr_array((np.asarray(values[wet]), columns[wet], starts), shape=(n, n))
    A.sum_duplicates()  # across the seam, neighbours come out of order or coincide
    return A


def ragged_coast(
    shape: tuple[int, int], *, land: float = 0.3, feature: float = 8.0, seed: int = 0
) -> Array:
    """A random mask with inlets, islands and lakes; True at sea.

    Parameters
    ----------
    shape : (ny, nx)
    land : float
        The share of cells that are land.
    feature : float
        The length of the largest features, in cells. Finer ones go down to a single cell.
    seed : int
        The same seed gives the same coast.

    Examples
    --------
    >>> int(ragged_coast((40, 50), land=0.25).sum())
    1500
    """
    if not 0 <= land < 1:
        raise ValueError(f"land is {land}. Give a share of the cells, at least 0 and below 1.")
    random = np.random.default_rng(seed)
    relief = random.standard_normal(shape)
    while feature > 1:  # smoothing divides the amplitude by the length; this leaves length^1/2
        relief += feature**1.5 * ndimage.gaussian_filter(random.standard_normal(shape), feature / 2)
        feature /= 2
    return np.asarray(relief <= np.quantile(relief, 1 - land))


def _mask(grid: _Grid) -> Array:
    given = np.asarray(grid)
    if given.shape == (2,) and given.dtype.kind in "iu":
        return np.ones(given, dtype=bool)
    if given.ndim != 2 or given.dtype != bool:
        raise ValueError(
            f"grid is an array of {given.dtype} with shape {given.shape}. "
            "Give a shape (ny, nx) or a two-dimensional boolean mask."
        )
    return given


def _spread(name: str, values: ArrayLike, shape: tuple[int, int]) -> Array:
    given = np.asarray(values)
    try:
        return np.broadcast_to(given.astype(np.result_type(given, float), copy=False), shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {given.shape}. Give a number or an array that broadcasts to {shape}."
        ) from None


def with_halo(cells: Array, outside: int, periodic: bool) -> Array:
    """Add a ring of cells: ``outside`` all round, or the far column where x is periodic."""
    padded = np.pad(cells, 1, constant_values=outside)
    if periodic:
        padded[:, 0], padded[:, -1] = padded[:, -2], padded[:, 1]
    return padded
