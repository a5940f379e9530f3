"""From potential vorticity to streamfunction."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddprec import auto
from ddprec.basics.arrays import Array, Sparse
from ddprec.basics.options import check_choice
from ddprec.kernels import thread_count

from . import checks, fields
from .conservation import Conservation
from .grid import Grid, check_grid
from .modes import vertical_modes
from .operators import helmholtz
from .projection import Projection
from .solver import Factory, ModeSolver, one_a_mode


class Inversion:
    """Solve ``q = Δψ - f0² C ψ`` for ψ, in any number of layers.

    Interface ``k`` adds ``(ψ_k - ψ_k+1) / (g'_k H_k)`` to row ``k`` of ``C ψ`` and
    ``(ψ_k+1 - ψ_k) / (g'_k H_k+1)`` to the next; a free surface adds ``ψ_1 / (g H_1)``. The
    eigenvectors of ``C`` turn this into one problem ``-Δφ + φ/Rd² = -q̂`` for each vertical mode.

    Parameters
    ----------
    grid : Grid
    thickness : array_like
        ``H`` of each layer in metres, from the top down.
    reduced_gravity : array_like
        ``g'`` of each interface between two layers, in m/s².
    f0 : float
        The Coriolis parameter, in 1/s.
    gravity : float, optional
        ``g`` at a free surface. By default the lid is rigid.
    boundary : {"zero", "conserving"}
        Hold ψ at zero on every coast, or give each coast the constant in each layer that yields
        the prescribed circulation round each island and mass in each basin.
    preconditioner : callable or sequence of callables, optional
        Makes a preconditioner from a mode's matrix, as `ddprec.preconditioner` (the default) and
        `ddprec.MultiplicativeSchwarz` do. A sequence has one for each mode.
    rtol : float, optional
        The tolerance of `ddprec.solve`, for modes whose preconditioner is not exact. These start
        from their previous solution.
    threads : int, optional
        As in `ddprec.preconditioner`, for the default preconditioner and the work around it.

    Attributes
    ----------
    radii : (layers,) ndarray
        The deformation radii in metres, largest first. The first is infinite under a rigid lid.
    stretching : (layers, layers) ndarray
        ``f0² C``.

    Examples
    --------
    >>> grid = Grid(np.ones((20, 30), dtype=bool), dx=10e3)
    >>> invert = Inversion(grid, [400, 1100, 2600], [0.025, 0.0125], 9.375e-5, gravity=9.81)
    >>> (invert.radii / 1e3).round(1).tolist()
    [2142.0, 41.5, 25.6]
    >>> invert(np.full((3, 20, 30), 1e-6)).shape
    (3, 20, 30)
    """

    def __init__(
        self,
        grid: Grid,
        thickness: ArrayLike,
        reduced_gravity: ArrayLike,
        f0: float,
        gravity: float | None = None,
        boundary: str = "zero",
        *,
        preconditioner: Factory | Sequence[Factory] | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> None:
        check_grid(grid)
        check_choice("boundary", boundary, ["zero", "conserving"])
        self.grid, self.boundary = grid, boundary
        self._modes = vertical_modes(thickness, reduced_gravity, f0, gravity)
        self.radii, self.stretching = self._modes.radii, self._modes.stretching
        threads = thread_count(threads)
        if preconditioner is None:
            preconditioner = partial(auto.preconditioner, threads=threads)
        factories = one_a_mode(preconditioner, len(self.radii))
        self._coasts = Conservation(grid) if boundary == "conserving" else None
        self._project = Projection(grid, self._modes, self._coasts is not None, threads)
        self._solvers = [
            ModeSolver(grid, rd, self._coasts, factory, rtol)
            for rd, factory in zip(self.radii, factories, strict=True)
        ]

    def __call__(
        self,
        q: ArrayLike,
        circulation: ArrayLike | None = None,
        mass: ArrayLike | None = None,
        *,
        boundary_values: ArrayLike | None = None,
        halo: bool = False,
    ) -> Any:
        """Return the streamfunction, which holds its boundary value on land.

        Parameters
        ----------
        q : (layers, ny, nx) array_like or xarray.DataArray
            Potential vorticity less the planetary part, in 1/s. It is not read on land. With one
            layer it may be ``(ny, nx)``. The result has the same form.
        circulation : (layers, grid.n_islands) array_like, optional
            ``∮ ∂ψ/∂n ds`` round each island, anticlockwise, in m²/s; eastward along a channel's
            northern wall. For ``boundary="conserving"``, and zero by default.
        mass : (layers, grid.n_basins) array_like, optional
            ``∫ ψ dA`` over each basin. Under a rigid lid only the differences between layers are
            held. For ``boundary="conserving"``, and zero by default.
        boundary_values : (layers, ny + 2, nx + 2) array_like, optional
            ψ on land and one cell beyond the array, in place of the zero of ``boundary="zero"``.
        halo : bool
            Return ψ with that ring of cells too: ``(layers, ny + 2, nx + 2)``.
        """
        if self._coasts is None and (circulation is not None or mass is not None):
            raise ValueError("circulation and mass need an Inversion with boundary='conserving'.")
        if self._coasts is not None and boundary_values is not None:
            raise ValueError("boundary_values need an Inversion with boundary='zero'.")
        values = fields.unwrap("q", q, len(self.radii), self.grid)
        b = self._project.to_modes(values)
        if self._coasts is not None:
            psi = self._conserving(b, circulation, mass, halo)
        elif boundary_values is not None:
            psi = self._prescribed(b, boundary_values, halo)
        else:
            psi = self._project.to_layers(self._solve(b), np.zeros((len(b), 1)), halo)
        if halo and self.grid.periodic:
            psi[..., 0], psi[..., -1] = psi[..., -2], psi[..., 1]
        return fields.wrap(psi.astype(values.dtype, copy=False), q, self.grid)

    @property
    def preconditioners(self) -> tuple[Any, ...]:
        """The preconditioner of each mode."""
        return tuple(solver.M for solver in self._solvers)

    @property
    def iterations(self) -> tuple[int, ...]:
        """The Krylov iterations of each mode in the last call; 0 where the solve is exact."""
        return tuple(solver.iterations for solver in self._solvers)

    def __repr__(self) -> str:
        radii = ", ".join(f"{rd / 1e3:.4g}" for rd in self.radii)
        return f"Inversion({self.grid}, radii: {radii} km, boundary={self.boundary!r})"

    def _solve(self, b: Array) -> list[Array]:
        return [solver(rhs) for solver, rhs in zip(self._solvers, b, strict=True)]

    def _conserving(
        self, b: Array, circulation: ArrayLike | None, mass: ArrayLike | None, halo: bool
    ) -> Array:
        grid, to_modes = self.grid, self._modes.to_modes
        islands = slice(b.shape[1] - grid.n_islands, None)
        circulation = fields.by_layer("circulation", circulation, len(b), grid.n_islands, "islands")
        mass = fields.by_layer("mass", mass, len(b), grid.n_basins, "basins")
        b[:, islands] = -to_modes @ circulation
        phi, constants = self._solve(b), []
        for solver, mode, target in zip(self._solvers, phi, to_modes @ mass, strict=True):
            outer = solver.hold_mass(mode, target)
            constants.append(np.append(mode[islands], outer))
        return self._project.to_layers(phi, np.array(constants), halo)

    def _prescribed(self, b: Array, boundary_values: ArrayLike, halo: bool) -> Array:
        g = fields.unwrap("boundary_values", boundary_values, len(b), self.grid, halo=True)
        B = self._coast_coupling
        unread = (np.bincount(B.indices, minlength=B.shape[1]) == 0).reshape(g.shape[1:])
        checks.require("boundary_values", g, unread | np.isfinite(g), "It lies beside the sea.")
        b -= self._modes.to_modes @ np.array([B @ layer.ravel() for layer in g])
        psi = self._project.to_layers(self._solve(b), np.zeros((len(b), 1)), halo=True)
        psi = np.where(np.pad(self.grid.mask, 1), psi, g)
        return psi if halo else psi[:, 1:-1, 1:-1].copy()

    @cached_property
    def _coast_coupling(self) -> Sparse:
        return helmholtz(self.grid, integrated=True, coast=True)
