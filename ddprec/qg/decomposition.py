"""From a flow to its streamfunction and velocity potential."""

import re
import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array
from ddprec.basics.options import check_choice

from .blocks import Output, Progress, in_blocks
from .grid import Grid
from .hodge import Hodge, Pair, open_faces
from .velocities import velocities

_SPEED = r"(c|k|centi|kilo|)m(et(er|re)s?)?(/s(ec(ond)?)?|[ .]s(ec(ond)?)?[*^]*-1)"
_CELLS_KEPT = 2**23  # of all the coastlines whose factors are kept for later samples
_setting_up = threading.Lock()  # dask's threads share one set-up


class Flow(NamedTuple):
    """The two components of a velocity, in the units of the given flow."""

    u: Any
    v: Any


class Decomposition(NamedTuple):
    """What `decompose` returns, each in the form of its arguments.

    Attributes
    ----------
    psi, chi
        The streamfunction and the velocity potential: in m²/s, for a flow in m/s.
    rotational, divergent : Flow
        ``(-∂ψ/∂y, ∂ψ/∂x)`` and ``(∂χ/∂x, ∂χ/∂y)``. They add up to the given flow.
    """

    psi: Any
    chi: Any
    rotational: Flow
    divergent: Flow


def decompose(
    u: ArrayLike,
    v: ArrayLike,
    grid: Grid | None = None,
    *,
    staggered: str | None = None,
    coast: str = "closed",
    progress: Progress = False,
) -> Decomposition:
    """Split a flow as ``u = -∂ψ/∂y + ∂χ/∂x`` and ``v = ∂ψ/∂x + ∂χ/∂y``.

    ψ is constant along each coast. Through open sides the divergent part carries only the net
    outflow, spread evenly, so a flow without divergence is all rotational.

    Parameters
    ----------
    u, v : (..., ny, nx) array_like or xarray.DataArray
        The velocity along the grid's x and y, at the centres. On a C-grid they are ``(ny, nx + 1)``
        and ``(ny + 1, nx)``, or have the coordinates of faces; ψ is then at the corners.
    grid : Grid, optional
        By default that of the coordinates, with land wherever a sample is NaN.
    staggered : "left" or "right", optional
        For a C-grid whose arrays hold one face of each cell: the one before it, or after it.
    coast : "closed" or "open"
        "open" is for a flow at the centres that crosses the coast, such as a wind that is known
        only at sea. The coast is then treated as an open side.
    progress : bool or callable
        As in a call of `Inversion`.

    Examples
    --------
    >>> parts = decompose(np.ones((3, 4)), np.zeros((3, 4)), Grid(np.ones((3, 4), bool), dx=2.0))
    >>> (parts.psi[:, 0].round(9) + 0).tolist()
    [2.0, 0.0, -2.0]
    """
    check_choice("coast", coast, ["closed", "open"])
    flow = velocities(u, v, grid, staggered)
    if flow.on_faces and coast == "open":
        raise ValueError("coast='open' needs u and v at the cells' centres. Average them to those.")
    missing = flow.missing() if flow.on_faces else None
    splitter = _Splitter(flow.grid, missing, finds_land=grid is None, open_coasts=coast == "open")
    along_y, along_x = splitter.read
    fields = flow.u.reading(along_x), flow.v.reading(along_y)
    (y, x_of_u), (y_of_v, x) = flow.u.places, flow.v.places
    corners, centres = ((y_of_v, x_of_u), (y, x)) if flow.on_faces else (flow.u.places,) * 2
    speed, potential = _units(u, v)
    outputs = [Output("psi", potential, corners), Output("chi", potential, centres)] + [
        Output(f"{field.name}_{part}", speed, field.places)
        for part in ("rotational", "divergent")
        for field in fields
    ]
    psi, chi, *flows = in_blocks(splitter, fields, outputs, progress)
    return Decomposition(psi, chi, Flow(*flows[:2]), Flow(*flows[2:]))


def _units(u: ArrayLike, v: ArrayLike) -> tuple[str, str]:
    """Those of the flow, and of its potentials."""
    given = [str(getattr(a, "attrs", {}).get("units", "")) for a in (u, v)]
    if len({match[1][:1] for units in given if (match := re.fullmatch(_SPEED, units))}) > 1:
        raise ValueError(f"u is in {given[0]}, and v in {given[1]}. Give both in the same units.")
    speed = given[0] or given[1] or "m s-1"
    return speed, "m2 s-1" if speed[0] == "m" and re.fullmatch(_SPEED, speed) else f"m {speed}"


class _Splitter:
    """Decomposes blocks of flows. `missing` lists the faces that a flow on faces leaves out."""

    def __init__(
        self, grid: Grid, missing: list[Array] | None, finds_land: bool, open_coasts: bool
    ) -> None:
        self._grid, self._missing, self._finds_land = grid, missing, finds_land
        self._open_coasts = open_coasts
        self._known: dict[bytes, Hodge] = {}
        self.read = [grid.mask, grid.mask] if missing is None else open_faces(grid)
        for axis, faces in enumerate(missing or ()):
            self.read[axis].swapaxes(0, axis)[faces] = False

    def __call__(self, u: Array, v: Array) -> list[Array]:
        if not self._finds_land:
            if not all(
                (np.isfinite(a) | ~at).all() for a, at in zip((v, u), self.read, strict=True)
            ):
                raise FloatingPointError
            return self._split(u, v, self._grid.mask)
        seas = self._sea(u, v)
        if (seas == seas[0]).all() and seas.any():
            return self._split(u, v, seas[0])
        corners = v.shape[:2] + u.shape[2:]
        results = [np.full(s, np.nan) for s in (corners, seas.shape, *[u.shape, v.shape] * 2)]
        kinds: dict[bytes, list[int]] = {}
        for k in np.flatnonzero(seas.any(axis=(1, 2))).tolist():
            kinds.setdefault(seas[k].tobytes(), []).append(k)
        for alike in kinds.values():
            found = self._split(u[alike], v[alike], seas[alike[0]])
            for result, values in zip(results, found, strict=True):
                result[alike] = values
        return results

    def _split(self, u: Array, v: Array, sea: Array) -> list[Array]:
        hodge, (north, east) = self._hodge(sea), self._grid.sense
        wet = [sea, sea] if self._missing is None else hodge.open
        given = zip((v, u), wet, (north, east), strict=True)
        flow = [np.where(at & np.isfinite(a), sign * a, 0).astype(float) for a, at, sign in given]
        if self._missing is None:
            psi, chi, divergent = hodge.at_centres(flow)
            psi[:, ~sea] = np.nan
        else:
            self._complete(flow, self._missing, hodge.open)
            psi, chi, divergent = hodge.on_faces(flow)
        chi[:, ~sea] = np.nan
        u_chi, v_chi = east * divergent[1], north * divergent[0]
        u_chi[np.isnan(u)], v_chi[np.isnan(v)] = np.nan, np.nan
        return [north * east * psi, chi, u - u_chi, v - v_chi, u_chi, v_chi]

    def _hodge(self, sea: Array) -> Hodge:
        with _setting_up:
            if (key := sea.tobytes()) not in self._known:
                if len(self._known) * sea.size > _CELLS_KEPT:
                    self._known.popitem()  # the newest, so that a cycle of levels still finds most
                self._known[key] = Hodge(self._grid.with_mask(sea), self._open_coasts)
            return self._known[key]

    def _sea(self, u: Array, v: Array) -> Array:
        """On a C-grid, a cell is land if it has a face without a value and none with a flow."""
        if self._missing is None:
            return np.asarray(np.isfinite(u) & np.isfinite(v))
        blank, moving = [], []
        for axis, component in enumerate((v, u)):
            line = component.swapaxes(1, 1 + axis).copy()
            line[:, self._missing[axis]] = 0
            for faces in line[:, :-1], line[:, 1:]:
                blank.append(np.isnan(faces).swapaxes(1, 1 + axis))
                moving.append((abs(faces) > 0).swapaxes(1, 1 + axis))
        return np.asarray(np.any(moving, axis=0) | ~np.any(blank, axis=0))

    def _complete(self, flow: Pair, missing: list[Array], is_open: Pair) -> None:
        """Fill in the outer faces that were left out: across the seam, or by extrapolation."""
        for axis, faces in enumerate(missing):
            line = flow[axis].swapaxes(1, 1 + axis)
            if self._grid.wraps[axis]:
                line[:, 0] = line[:, -1] = line[:, -1 if 0 in faces else 0]
                continue
            for face in faces:
                step = -1 if face else 1
                line[:, face] = 2 * line[:, face + step] - line[:, face + 2 * step]
                line[:, face] *= is_open[axis].swapaxes(0, axis)[face]
