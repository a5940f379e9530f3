"""From potential vorticity to streamfunction."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array
from ddprec.basics.options import check_choice

from . import checks
from .blocks import Output, Progress
from .fields import table
from .grid import Grid, check_grid
from .linear import LinearInversion
from .modes import Column
from .solver import Factory, Settings
from .system import System
from .volumes import Boundary


class Inversion(LinearInversion):
    """Solve ``q = Δψ - f0² C ψ`` for ψ, in any number of layers.

    Interface ``k`` adds ``(ψ_k - ψ_k+1) / (g'_k H_k)`` to row ``k`` of ``C ψ`` and
    ``(ψ_k+1 - ψ_k) / (g'_k H_k+1)`` to the next; a free surface adds ``ψ_1 / (g H_1)``. The
    eigenvectors of ``C`` turn this into one problem ``-Δφ + φ/Rd² = -q̂`` for each vertical mode.
    Where they differ from place to place, all layers are solved together.

    Parameters
    ----------
    grid : Grid
    thickness : array_like
        ``H`` of each layer in metres, from the top down: a number or a field for each.
    reduced_gravity : array_like
        ``g'`` of each interface between two layers, in m/s²: a number or a field for each.
    f0 : float or (ny, nx) array_like
        The Coriolis parameter, in 1/s.
    gravity : float or (ny, nx) array_like, optional
        ``g`` at a free surface. By default the lid is rigid.
    boundary : "zero" or "conserving"
        Hold ψ at zero on every coast, or give each coast the constant in each layer that yields
        the prescribed circulation round each island and mass in each basin. The other conditions
        of `Poisson` are taken too.
    preconditioner : callable or sequence of callables, optional
        Makes a preconditioner from a mode's matrix, as `ddprec.preconditioner` (the default) and
        `ddprec.MultiplicativeSchwarz` do. A sequence has one for each mode.
    rtol : float, optional
        The tolerance of `ddprec.solve`, for modes whose preconditioner is not exact. These start
        from their previous solution.
    threads : int, optional
        As in `ddprec.preconditioner`, for the default preconditioner and the work around it.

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
        thickness: ArrayLike | Sequence[ArrayLike],
        reduced_gravity: ArrayLike | Sequence[ArrayLike],
        f0: ArrayLike,
        gravity: ArrayLike | None = None,
        boundary: Boundary = "zero",
        *,
        preconditioner: Factory | Sequence[Factory] | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> None:
        check_grid(grid)
        if not isinstance(boundary, Mapping):
            check_choice("boundary", boundary, ["zero", "conserving", "no_flux"])
        self.boundary, conserving = boundary, boundary == "conserving"
        self._column = _layers(grid, thickness, reduced_gravity, f0, gravity)
        settings = Settings(preconditioner, rtol, threads, warm=True)
        system = System(
            grid, self._column, "zero" if conserving else boundary, settings, conserving
        )
        layers = system.levels
        stack = (layers,) * (layers > 1)
        inputs = {"q": (*stack, *grid.shape)}
        if conserving:
            inputs |= {"circulation": (layers, grid.n_islands), "mass": (layers, grid.n_basins)}
        else:
            inputs["boundary_values"] = (*stack, *system.nodes.numbers.shape)
        super().__init__(grid, system, inputs)

    def __call__(
        self,
        q: ArrayLike,
        circulation: ArrayLike | None = None,
        mass: ArrayLike | None = None,
        *,
        boundary_values: ArrayLike | None = None,
        halo: bool = False,
        progress: Progress = False,
    ) -> Any:
        """Return the streamfunction, which holds its boundary value on land.

        Parameters
        ----------
        q : (..., layers, ny, nx) array_like or xarray.DataArray
            Potential vorticity less the planetary part, in 1/s. It is not read on land. With one
            layer it may be ``(..., ny, nx)``. The result has the same form.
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
        progress : bool or callable
            Count the fields of a long series on standard error, or call ``progress(done, total)``.
        """
        grid, layers = self.grid, self._system.levels
        if self.boundary != "conserving" and (circulation is not None or mass is not None):
            raise ValueError("circulation and mass need an Inversion with boundary='conserving'.")
        if self.boundary == "conserving" and boundary_values is not None:
            raise ValueError("boundary_values need an Inversion with boundary='zero'.")
        fields = [grid.frame.field("q", q, layers).reading(grid.mask)]
        if circulation is not None:
            fields.append(table("circulation", circulation, layers, grid.n_islands, "islands"))
        if mass is not None:
            fields.append(table("mass", mass, layers, grid.n_basins, "basins"))
        if boundary_values is not None:
            fields.append(self._boundary_values(boundary_values, layers))
        fields = fields[:1] + [field for field in fields[1:] if field.places[-1].size]  # no island
        output = Output("psi", "m2 s-1", fields[0].places)
        return self._run(partial(self._system.solve, halo=halo), fields, output, progress, halo)

    @cached_property
    def radii(self) -> Array:
        """The deformation radii in metres, largest first; infinite at first under a rigid lid.

        They are ``(layers,)``, or the local ones ``(layers, ny, nx)`` if the layers vary in space.
        """
        with np.errstate(divide="ignore"):
            return self._over_the_sea(np.moveaxis(self._column.eigenpairs()[0], -1, 0) ** -0.5)

    @cached_property
    def stretching(self) -> Array:
        """``f0² C``: ``(layers, layers)``, or ``(layers, layers, ny, nx)`` if it varies."""
        return self._over_the_sea(self._column.stretching())

    def __repr__(self) -> str:
        radii = "vary in space"
        if self._column.weight.shape[1:] == self._column.coupling.shape[1:] == (1, 1):
            radii = ", ".join(f"{rd / 1e3:.4g}" for rd in self.radii) + " km"
        return f"Inversion({self.grid}, radii: {radii}, boundary={self.boundary!r})"

    def _over_the_sea(self, values: Array) -> Array:
        if values.shape[-2:] == (1, 1):
            return values[..., 0, 0]
        return np.where(self.grid.mask, values, np.nan)


def _layers(
    grid: Grid,
    thickness: ArrayLike | Sequence[ArrayLike],
    reduced_gravity: ArrayLike | Sequence[ArrayLike],
    f0: ArrayLike,
    gravity: ArrayLike | None,
) -> Column:
    """``f0² C = H⁻¹ Dᵀ (f0² / g) D``, where a rigid lid and the bottom have an infinite ``g``."""
    frame, sea = grid.frame, grid.mask
    H, g = frame.profile("thickness", thickness), frame.profile("reduced_gravity", reduced_gravity)
    if len(H) == 0 or len(g) != len(H) - 1:
        raise ValueError(
            f"thickness has {len(H)} values and reduced_gravity {len(g)}. Give one for each "
            "layer and one for each interface between two; a free surface is gravity=."
        )
    H = checks.positive_at_sea("thickness", H, sea)
    g = checks.positive_at_sea("reduced_gravity", g, sea)
    surface = rigid = np.full((1, 1), np.inf)
    if gravity is not None:
        surface = checks.positive_at_sea("gravity", frame.coefficient("gravity", gravity), sea)
    f = checks.finite_at_sea("f0", frame.coefficient("f0", f0), sea)
    if not (f * sea).any():
        raise ValueError("f0 is 0. Quasi-geostrophy needs rotation: give the Coriolis parameter.")
    return Column(H, f**2 / np.stack(np.broadcast_arrays(surface, *g, rigid)))
