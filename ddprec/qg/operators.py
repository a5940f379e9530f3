"""Elliptic operators on the wet cells of a grid, by finite volumes, in SI units."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ddprec.basics.arrays import Array, Sparse

from . import checks
from .grid import Grid, check_grid
from .volumes import Faces, cell_numbers


def helmholtz(
    grid: Grid, rd: ArrayLike | None = None, *, integrated: bool = False, coast: bool = False
) -> Sparse:
    """``-Δ + 1/rd²`` on the wet cells, with zero on the coast.

    Parameters
    ----------
    grid : Grid
    rd : float or (ny, nx) array_like, optional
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
    decay = inverse_square(grid, rd)
    faces = Faces(grid)
    A = _diffusion(grid, faces, faces.conductance, coast)
    if not coast:
        A = A + sparse.diags_array((decay * grid.area)[grid.mask])
    return _finished(grid, A, integrated)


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
    H = np.broadcast_to(grid.frame.coefficient("depth", depth, line=1), grid.shape)
    good = ~grid.mask | (np.isfinite(H) & (H > 0))
    checks.require("depth", H, good, "Depth must be positive at sea: mask this cell as land.")
    faces = Faces(grid)
    one, other = faces.ends(grid.with_halo(np.where(grid.mask, H, 0.0), 0))
    mean = np.where((one > 0) & (other > 0), (one + other) / 2, one + other)
    return _finished(grid, _diffusion(grid, faces, faces.conductance / mean, coast), integrated)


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
    beta : float, (ny,) or (ny, nx) array_like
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
    beta = checks.finite_at_sea("beta", grid.frame.coefficient("beta", beta), grid.mask)
    faces = Faces(grid)
    A = _diffusion(grid, faces, checks.positive("drag", drag) * faces.conductance, coast)

    links = faces.network(cell_numbers(grid, grid.mask))
    G, values = links.difference(), (faces.to_boundary() if coast else links).difference()
    along_x = sparse.diags_array(faces.of(0.0, 1.0)) @ values
    sides = np.broadcast_to(grid.metric.lengths[1], (grid.shape[0], grid.shape[1] + 1))
    half = (grid.sense[1] * beta * (sides[:, :-1] + sides[:, 1:]) / 4)[grid.mask]
    A = A - sparse.diags_array(half) @ (abs(G).T @ along_x)
    if upwind:  # a one-sided difference is the centred one plus this much diffusion
        A = A + sparse.diags_array(abs(half)) @ (G.T @ along_x)
    return _finished(grid, A, integrated)


def inverse_square(grid: Grid, rd: ArrayLike | None) -> Array:
    """``1 / rd²`` from the user's deformation radius, which may be infinite."""
    radius = grid.frame.coefficient("rd", np.inf if rd is None else rd)
    return checks.at_sea("rd", radius, grid.mask, radius > 0, "It must be positive at sea.") ** -2.0


def _diffusion(grid: Grid, faces: Faces, conductance: Array, coast: bool) -> Sparse:
    links = faces.network(cell_numbers(grid, grid.mask))._replace(conductance=conductance)
    return links.matrix(faces.to_boundary()) if coast else links.live().matrix()


def _finished(grid: Grid, A: Sparse, integrated: bool) -> Sparse:
    A = sparse.csr_array(A)
    A.sort_indices()
    if not integrated:
        A.data /= np.repeat(grid.area[grid.mask], np.diff(A.indptr))
    return A
