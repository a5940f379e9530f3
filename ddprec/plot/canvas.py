"""Axes to draw on, and the coastline that a map is drawn over."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.basics.options import missing_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LAND, INK = "#d9d4c7", "#333333"


def axes_or_new(ax: "Axes | None") -> "Axes":
    """The axes given, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    if find_spec("matplotlib") is None:
        raise missing_extra("Drawing", "plot")
    from matplotlib import pyplot

    return pyplot.figure(layout="compressed").add_subplot()


@dataclass(frozen=True)
class Chart:
    """A mask and its cell centres, which are in "cells", "km" or "degrees"."""

    mask: Array
    x: Array
    y: Array
    unit: str

    @classmethod
    def of(cls, grid: Any) -> "Chart":
        """From a `ddprec.qg.Grid`, a mask or a shape."""
        if hasattr(grid, "radius"):
            if grid.radius is None:
                return cls(grid.mask, grid.x / 1e3, grid.y / 1e3, "km")
            return cls(grid.mask, grid.x, grid.y, "degrees")
        given = np.asarray(grid)
        mask = np.ones(given, bool) if given.ndim == 1 and len(given) <= 3 else given.astype(bool)
        if mask.ndim != 2:
            raise ValueError(
                f"grid has shape {mask.shape}, and a map needs two dimensions. "
                "Give a shape (ny, nx), a mask or a ddprec.qg.Grid."
            )
        return cls(mask, np.arange(len(mask.T)), np.arange(len(mask)), "cells")

    def field(self, name: str, values: Array) -> Array:
        """Values for every cell, or for the wet ones in C order, as a field with NaN on land."""
        if values.shape == (self.mask.size,):  # land cells are unknowns too
            values = values.reshape(self.mask.shape)
        if values.shape not in (self.mask.shape, (self.mask.sum(),)):
            raise ValueError(
                f"{name} has shape {values.shape}. The grid needs {self.mask.shape}, or one value "
                f"for each of its {self.mask.sum()} wet cells."
            )
        field = np.full(self.mask.shape, np.nan)
        field[self.mask] = values[self.mask] if values.ndim == 2 else values
        return field

    def paint(self, ax: "Axes", field: Array, **colours: Any) -> Any:
        """Colour the wet cells, and draw the land, the coast and the axes round them."""
        mesh = ax.pcolormesh(_edges(self.x), _edges(self.y), field, rasterized=True, **colours)
        ax.set_facecolor(LAND)
        self.outline(ax, self.mask, color=INK, linewidth=0.4, zorder=3)
        if self.unit == "degrees":
            ax.set_aspect(1 / np.cos(np.radians(np.abs(self.y).mean())))
            ax.xaxis.set_major_formatter(lambda lon, _: _degrees(180 - (180 - lon) % 360, "WE"))
            ax.yaxis.set_major_formatter(lambda lat, _: _degrees(lat, "SN"))
        else:
            ax.set(aspect="equal", xlabel=f"x ({self.unit})", ylabel=f"y ({self.unit})")
        return mesh

    def outline(self, ax: "Axes", field: Array, **style: Any) -> None:
        """Draw the faces between cells whose values differ. NaN differs from nothing."""
        x, y, values = _edges(self.x), _edges(self.y), field.astype(float)
        j, i = np.nonzero(np.abs(np.diff(values, axis=1)) > 0)
        upright = [x[i + 1], x[i + 1]], [y[j], y[j + 1]]
        j, i = np.nonzero(np.abs(np.diff(values, axis=0)) > 0)
        level = [x[i], x[i + 1]], [y[j + 1], y[j + 1]]
        ends = np.concatenate([upright, level], axis=2)
        # One line, broken by NaN, draws far faster than a collection of segments.
        broken = np.insert(ends, 2, np.nan, axis=1)
        ax.plot(broken[0].T.ravel(), broken[1].T.ravel(), scalex=False, scaley=False, **style)


def _edges(centres: Array) -> Array:
    if len(centres) == 1:
        return np.asarray(centres[0] + np.array([-1, 1]) * (centres[0] or 0.5))
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _degrees(angle: float, sides: str) -> str:
    return f"{abs(angle):g}°{sides[int(angle > 0)] if angle % 180 else ''}"
