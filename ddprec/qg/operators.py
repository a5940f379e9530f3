"""Elliptic operators on the wet cells of a grid, by finite volumes, in SI units."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ddprec.basics.arrays import Array, Sparse
from ddprec.gallery import five_point, with_halo

from . import checks
from .grid import Grid, check_grid


def helmholtz(
    grid: Grid, rd: float | None = None, *, integrated: bool = False, coast: bool = False
) -> Sparse:
    """``-Δ + 1/rd²`` on the wet cells, with zero on the coast.

    Parameters
    ----------
    grid : Grid
    rd : float, optional
        The deformation radius in metres. None or infinity gives ``-Δ``.
    integrated : bool
        Multiply each row by the area of its cell. The matrix is then symmetric also where
        cells differ in size, as on a sphere. Multiply the right-hand side likewise.
    coast : bool
        Return instead the matrix ``B`` that couples the wet cells to boundary values ``g`` of
        shape ``(ny + 2, nx + 2)``. The problem is then ``A @ ψ = f - B @ g.ravel()``. It reads
        ``g`` only on land and in the halo.

    Returns
    -------
    scipy.sparse.csr_array

    Examples
    --------
    >>> helmholtz(Grid([[True, True]], dx=1.0), rd=2.0).toarray()
    array([[ 4.25, -1.  ],
           [-1.  ,  4.25]])
    """
    check_grid(grid)
    decay = 0.0 if rd is None or np.array_equal(rd, np.inf) else checks.positive("rd", rd) ** -2
    return _assemble(grid, *grid._conductances(), integrated, coast, c=decay * grid.area)


def topographic(
    grid: Grid, depth: ArrayLike | None = None, *, integrated: bool = False, coast: bool = False
) -> Sparse:
    """``-div((1/H) grad)``, the operator of a transport streamfunction over topography.

    Parameters
    ----------
    grid : Grid
    depth : (ny, nx) array_like, optional
        ``H`` in metres, positive at sea; by default ``grid.depth``. A face takes the mean depth
        of the wet cells beside it.
    integrated, coast : bool
        As in `helmholtz`.
    """
    check_grid(grid)
    if (depth := grid.depth if depth is None else depth) is None:
        raise ValueError("This grid has no depth. Give depth=, or use Grid.from_relief.")
    H = checks.spread("depth", depth, grid.shape)
    good = ~grid.mask | (np.isfinite(H) & (H > 0))
    checks.require("depth", H, good, "Depth must be positive at sea: mask this cell as land.")
    H = with_halo(np.where(grid.mask, H, 0.0), 0, grid.periodic)
    kx, ky = grid._conductances()
    kx /= _face_depth(H[1:-1, :-1], H[1:-1, 1:])
    ky /= _face_depth(H[:-1, 1:-1], H[1:, 1:-1])
    return _assemble(grid, kx, ky, integrated, coast)


def stommel(
    grid: Grid,
    beta: ArrayLike,
    drag: float,
    *,
    upwind: bool = False,
    integrated: bool = False,
    coast: bool = False,
) -> Sparse:
    """``-drag Δ - β ∂x``. Stommel's gyre solves ``A ψ = -curl τ / (ρ H)``. It is not symmetric.

    Parameters
    ----------
    grid : Grid
    beta : float or (ny,) array_like
        The northward gradient of the Coriolis parameter, in 1/(m s).
    drag : float
        The rate of bottom friction, in 1/s.
    upwind : bool
        Take ``∂x`` one-sided, to first order. The centred default is of second order, but
        oscillates where the boundary layer ``drag / β`` is thinner than half a cell.
    integrated, coast : bool
        As in `helmholtz`.
    """
    check_grid(grid)
    u = -(checks.finite("beta", beta, grid.shape[:1]) * grid._dy)[:, None]
    kx, ky = (checks.positive("drag", drag) * k for k in grid._conductances())
    if not upwind:
        kx -= abs(u) / 2  # an upwind difference is the centred one plus this much diffusion
    return _assemble(grid, kx, ky, integrated, coast, u=u)


def _face_depth(one: Array, other: Array) -> Array:
    mean = np.where((one > 0) & (other > 0), (one + other) / 2, one + other)
    return np.where(mean > 0, mean, np.inf)


def _assemble(
    grid: Grid,
    kx: Array,
    ky: Array,
    integrated: bool,
    coast: bool,
    u: Array | float = 0.0,
    c: Array | float = 0.0,
) -> Sparse:
    """The matrix whose rows sum the fluxes through the faces of each cell."""
    if coast:
        A = _coast_coupling(grid, kx, ky, np.broadcast_to(u, grid.shape))
    else:
        A = five_point(grid.mask, kx=kx, ky=ky, u=u, c=c, periodic=grid.periodic)
    if not integrated:
        A.data /= np.repeat(grid.area[grid.mask], np.diff(A.indptr))
    return A


def _coast_coupling(grid: Grid, kx: Array, ky: Array, u: Array) -> Sparse:
    """Make the boundary points unknowns too, and keep their columns of the wet rows."""
    ny, nx = grid.shape
    side = 0 if grid.periodic else 1
    wet, kx, ky, u = (np.pad(a, ((1, 1), (side, side))) for a in (grid.mask, kx, ky, u))
    rows = five_point(np.ones_like(wet), kx=kx, ky=ky, u=u, periodic=grid.periodic)[wet.ravel()]
    rows = rows.tocoo()
    dry = ~wet.ravel()[rows.col]
    y, x = np.unravel_index(rows.col[dry], wet.shape)
    entries = rows.data[dry], (rows.row[dry], y * (nx + 2) + x + 1 - side)
    return sparse.csr_array(entries, shape=(rows.shape[0], (ny + 2) * (nx + 2)))
