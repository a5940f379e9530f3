"""A continuously stratified fluid on levels: potential vorticity and vertical velocity."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from . import checks
from .blocks import Output, Progress
from .grid import Grid, check_grid
from .levels import Levels
from .linear import LinearInversion
from .modes import Column
from .solver import Factory, Settings
from .system import System
from .volumes import Boundary, conditions


class Stratified:
    """The inversions of a stratified ocean or atmosphere: `invert` and `omega`.

    Each is set up at its first use. It splits into vertical modes if the bottom is flat and
    ``N²`` has one shape of profile everywhere, whatever `f` is. Otherwise it is solved in three
    dimensions, by iteration. Calling the object is calling `invert`.

    Parameters
    ----------
    grid : Grid
    dz : (nz,) array_like
        The thickness of each level in metres, from the top down.
    N2 : float, (nz - 1,) or (nz - 1, ny, nx) array_like
        The square of the buoyancy frequency on the interfaces between levels, in 1/s². With
        ``nz + 1`` values it includes the top and the bottom, to which it is otherwise extrapolated.
    f : float or (ny, nx) array_like
        The Coriolis parameter, in 1/s.
    depth : (ny, nx) array_like, optional
        In metres. Cells whose centres are not above it are land. By default the bottom is flat.
    boundary : "zero", "no_flux" or dict
        On the side walls, as in `Poisson`. Steps in the bottom count as "coast".
    preconditioner, rtol, threads
        As in `Inversion`.

    Attributes
    ----------
    z : (nz,) ndarray
        The height of each level's centre in metres, negative below the top.
    mask : (nz, ny, nx) ndarray
        True in the wet cells.

    Examples
    --------
    >>> ocean = Stratified(Grid(np.ones((20, 30), bool), 5e3), [50, 100, 250], N2=1e-5, f=1e-4)
    >>> ocean.invert(0, surface_buoyancy=np.full((20, 30), 1e-3)).shape
    (3, 20, 30)
    >>> ocean.omega(np.full((2, 20, 30), 1e-17)).shape
    (2, 20, 30)
    """

    def __init__(
        self,
        grid: Grid,
        dz: ArrayLike,
        N2: ArrayLike,
        f: ArrayLike,
        depth: ArrayLike | None = None,
        *,
        boundary: Boundary = "zero",
        preconditioner: Factory | Sequence[Factory] | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> None:
        check_grid(grid)
        conditions(grid, boundary)
        self.grid, self._levels = grid, Levels(grid, dz, N2, depth)
        self.z, self.mask = self._levels.z, self._levels.wet
        f = checks.finite_at_sea("f", grid.frame.coefficient("f", f), self.mask[0])
        if not (f * self.mask[0]).any():
            raise ValueError(
                "f is 0. Quasi-geostrophy needs rotation: give the Coriolis parameter."
            )
        self._model = f, boundary, Settings(preconditioner, rtol, threads)

    @cached_property
    def invert(self) -> "PotentialVorticity":
        """``invert(q, surface_buoyancy=None, bottom_buoyancy=None)`` gives the streamfunction."""
        return PotentialVorticity(self.grid, self._levels, *self._model)

    @cached_property
    def omega(self) -> "Omega":
        """``omega(forcing)`` gives the vertical velocity."""
        return Omega(self.grid, self._levels, *self._model)

    def __call__(
        self,
        q: ArrayLike,
        surface_buoyancy: ArrayLike | None = None,
        bottom_buoyancy: ArrayLike | None = None,
        *,
        progress: Progress = False,
    ) -> Any:
        return self.invert(q, surface_buoyancy, bottom_buoyancy, progress=progress)

    @property
    def inputs(self) -> dict[str, tuple[int, ...]]:
        """Those of `invert`."""
        return self.invert.inputs

    def T(self, y: ArrayLike) -> Array:
        """That of `invert`."""
        return self.invert.T(y)

    def adjoint(self, y: ArrayLike) -> dict[str, Array]:
        """That of `invert`."""
        return self.invert.adjoint(y)

    def __repr__(self) -> str:
        return f"Stratified({self.grid}, levels: {len(self.z)}, wet cells: {self.mask.sum():,})"


class PotentialVorticity(LinearInversion):
    """``Δψ + ∂z(f²/N² ∂z ψ) = q`` at the centres, with ``f ∂z ψ = b`` at the top and the bottom.

    The flux ``f b / N²`` through such a boundary is a sheet of vorticity in the cell beside it.
    """

    def __init__(
        self, grid: Grid, levels: Levels, f: Array, boundary: Boundary, settings: Settings
    ) -> None:
        dz, wet = levels.dz[:, None, None], levels.wet
        inner = f**2 / (levels.N2 * levels.gaps[:, None, None])
        coupling = np.pad(inner if levels.flat else inner * wet[1:], [(1, 1), (0, 0), (0, 0)])
        column = Column(dz, coupling, None if levels.flat else wet)
        system = System(grid.with_mask(wet[0]), column, boundary, settings)
        sheets = dict.fromkeys(["surface_buoyancy", "bottom_buoyancy"], grid.shape)
        super().__init__(grid, system, {"q": wet.shape} | sheets)
        self._levels, self._columns = levels, np.nonzero(wet[0])
        last = wet.sum(axis=0)[wet[0]] - 1
        f = np.broadcast_to(f, grid.shape)[wet[0]]
        self._sheets = {  # the level of each sheet, and its vorticity for a buoyancy of one
            "surface_buoyancy": (0 * last, -f / (levels.N2_at_top() * levels.dz[0])),
            "bottom_buoyancy": (last, f / (levels.N2_at_bottom() * levels.dz[last])),
        }

    def __call__(
        self,
        q: ArrayLike,
        surface_buoyancy: ArrayLike | None = None,
        bottom_buoyancy: ArrayLike | None = None,
        *,
        progress: Progress = False,
    ) -> Any:
        """Return ψ in the form of `q`, with zero on land and under the bottom.

        Parameters
        ----------
        q : (..., nz, ny, nx) array_like or xarray.DataArray
            Potential vorticity less the planetary part, in 1/s. It may be the number 0.
        surface_buoyancy, bottom_buoyancy : (..., ny, nx) array_like, optional
            ``f ∂z ψ`` in m/s². They are zero by default.
        progress : bool or callable
            As in a call of `Inversion`.
        """
        frame, wet = self.grid.frame, self._levels.wet
        fields = [frame.field("q", q, len(wet)).reading(wet)]
        for name, given in zip(self._sheets, (surface_buoyancy, bottom_buoyancy), strict=True):
            if given is not None:
                fields.append(frame.field(name, given).reading(wet[0]))
        output = Output("psi", "m2 s-1", fields[0].places)
        psi = self._run(self._solve, fields, output, progress)
        if fields[0].source is None and hasattr(psi, "coords"):
            return psi.assign_coords(z=("z", self._levels.z, {"units": "m", "positive": "up"}))
        return psi

    def _solve(self, q: Array, **buoyancies: Array) -> Array:
        q = q.astype(float) if buoyancies else q
        for name, b in buoyancies.items():
            level, vorticity = self._sheets[name]
            q[:, level, *self._columns] += vorticity * b[:, *self._columns]
        return self._system.solve(q)

    def _transposed(self, y: Array, names: list[str]) -> list[Array]:
        found = [self._system.transposed(y)["q"]]
        for name in names[1:]:
            level, vorticity = self._sheets[name]
            found.append(np.zeros((len(y), *self.grid.shape)))
            found[-1][:, *self._columns] = vorticity * found[0][:, level, *self._columns]
        return found


class Omega(LinearInversion):
    """``N² Δw + f² ∂zz w = forcing`` on the inner interfaces, with ``w = 0`` at top and bottom."""

    def __init__(
        self, grid: Grid, levels: Levels, f: Array, boundary: Boundary, settings: Settings
    ) -> None:
        self._N2, self._wet = levels.N2, levels.wet[1:]
        weight, coupling = levels.N2 * levels.gaps[:, None, None], f**2 / levels.dz[:, None, None]
        column = Column(weight, coupling, None if levels.flat else self._wet)
        system = System(grid.with_mask(self._wet[0]), column, boundary, settings)
        super().__init__(grid, system, {"forcing": self._wet.shape})

    def __call__(self, forcing: ArrayLike, *, progress: Progress = False) -> Any:
        """Return ``w`` in m/s, in the form of `forcing`: ``(..., nz - 1, ny, nx)``, in 1/(m s³)."""
        field = self.grid.frame.field("forcing", forcing, len(self._wet)).reading(self._wet)
        return self._run(self._solve, [field], Output("w", "m s-1", field.places), progress)

    def _solve(self, forcing: Array) -> Array:
        return self._system.solve(forcing / self._N2)

    def _transposed(self, y: Array, names: list[str]) -> list[Array]:
        return [self._system.transposed(y)["q"] / self._N2]
