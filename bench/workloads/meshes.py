"""Plane problems that are not five-point operators: meshes, layers and wide stencils."""

import numpy as np
import scipy.sparse as sp
from scipy import ndimage, spatial

from bench.workloads.plane import BASINS, coast, forcing, relief_file
from ddprec import gallery, qg
from ddprec.basics.arrays import Array, Sparse

Workload = tuple[Sparse, Array, Array]

GRAVITY, OMEGA, TIME_STEP = 9.81, 7.292e-5, 600.0
THICKNESS = np.array([400.0, 1100.0, 2600.0])  # m


def _latitudes(mask: Array) -> Array:
    """Of each row of a mask of the Atlantic, in radians."""
    south, north = BASINS["atlantic"][1]
    return np.radians(south + (np.arange(len(mask)) + 0.5) * (north - south) / len(mask))


def _renumbered(A: Sparse, b: Array, order: Array) -> tuple[Sparse, Array]:
    return A[order][:, order].sorted_indices(), b[order]


def _symmetrised(A: Sparse) -> Sparse:
    """Without the asymmetry of rounding, and with the 32-bit indices that the peers take."""
    A = sp.csr_array((A + A.T) / 2).sorted_indices()
    return sp.csr_array((A.data, A.indices.astype(np.int32), A.indptr.astype(np.int32)))


def _stiffness(points: Array, triangles: Array) -> Sparse:
    """``-Δ`` with linear elements."""
    corners = points[triangles]
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    area = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    local = sides @ sides.transpose(0, 2, 1) / (4 * area[:, None, None])
    places = np.repeat(triangles, 3, axis=1).ravel(), np.tile(triangles, 3).ravel()
    return sp.csr_array((local.ravel(), places), (len(points),) * 2)


def mesh(scale: float, order: str) -> Workload:
    """A Delaunay mesh whose spacing varies threefold. ``order="F"`` shuffles the unknowns."""
    rng = np.random.default_rng(0)
    sea = np.pad(coast("atlantic", 1.4925 * scale)[0], 4)
    cells = np.argwhere(ndimage.binary_dilation(sea, iterations=4))
    spacing = 2 + np.prod(np.sin(4 * np.pi * cells / sea.shape), axis=1)
    cells = cells[rng.random(len(cells)) < 1.155 / spacing**2]
    points, wet = cells + rng.uniform(-0.4, 0.4, cells.shape), sea[tuple(cells.T)]
    triangles = spatial.Delaunay(points).simplices
    A = _symmetrised(_stiffness(points, triangles[wet[triangles].any(axis=1)])[wet][:, wet])
    b = forcing(sea.shape)[tuple(cells[wet].T)]
    if order == "F":
        A, b = _renumbered(A, b, rng.permutation(len(b)))
    return A, b, np.ones(len(b), bool)


def layers(scale: float, order: str) -> Workload:
    """Three QG layers, one after another. ``order="F"`` numbers them cell by cell."""
    mask, km = coast("atlantic", 9 / 16 * scale)
    rows, columns = np.nonzero(mask)
    f = 2 * OMEGA * np.sin(_latitudes(mask))[rows]
    east = columns / mask.shape[1]
    reduced_gravity = np.array([0.025 * (1.5 - east), 0.0125 * (0.5 + east)])
    stretching = sp.diags_array((f**2 * (1e3 * km) ** 2 / reduced_gravity).ravel())
    jumps = sp.kron(np.diff(np.eye(3), axis=0), sp.eye_array(len(f)), "csr")
    A = sp.kron(np.diag(THICKNESS), gallery.poisson(mask), "csr") + jumps.T @ stretching @ jumps
    A, b = _symmetrised(A), np.concatenate([forcing(mask.shape, k)[mask] for k in range(3)])
    if order == "C":
        return A, b, np.stack([mask] * 3)
    by_cell = np.arange(len(b)).reshape(3, -1).T.ravel()
    return *_renumbered(A, b, by_cell), np.stack([mask] * 3, axis=-1)


def _by_column_if(order: str, A: Sparse, mask: Array) -> Workload:
    b = forcing(mask.shape)[mask]
    if order == "C":
        return A, b, mask
    return *_renumbered(A, b, np.argsort(np.nonzero(mask)[1], kind="stable")), mask.T.copy()


def nine_point(scale: float, order: str) -> Workload:
    """A B-grid's free surface. The gradient stands at the corners that have sea all round."""
    lon, lat, per_degree = BASINS["atlantic"]
    degrees = 1 / (per_degree * scale)
    grid = qg.Grid.from_relief(relief_file(), lon, lat, degrees, min_depth=100, largest_basin=True)
    mask, (ny, nx) = grid.mask, grid.mask.shape
    depth = np.lib.stride_tricks.sliding_window_view(grid.depth, (2, 2)).min(axis=(2, 3))
    width = np.cos(_latitudes(mask))[:, None]  # of a cell, over its height
    corner_width = (width[1:] + width[:-1]) / 2
    dy, dx = (sp.eye_array(n - 1, n, k=1) - sp.eye_array(n - 1, n) for n in (ny, nx))
    area = np.broadcast_to(width * (111.2e3 * degrees) ** 2, mask.shape)
    A = sp.diags_array(area[mask] / (GRAVITY * TIME_STEP**2))
    for y, x, weight in (abs(dy), dx, depth / corner_width), (dy, abs(dx), depth * corner_width):
        gradient = sp.kron(y, x, "csr")[:, mask.ravel()] / 2
        A = A + gradient.T @ sp.diags_array(weight.ravel()) @ gradient
    return _by_column_if(order, _symmetrised(A), mask)


def munk(scale: float, order: str) -> Workload:
    """``Δ² - ∂x / 4³`` with free slip: a boundary current four cells wide."""
    mask, _ = coast("atlantic", 12 / 16 * scale)
    L = gallery.poisson(mask)
    backward = gallery.advection_diffusion(mask, u=1.0) - L
    A = sp.csr_array(L @ L - (backward - backward.T) / (2 * 4**3)).sorted_indices()
    return _by_column_if(order, A, mask)


BUILDERS = {"mesh": mesh, "layers": layers, "nine-point": nine_point, "munk": munk}
