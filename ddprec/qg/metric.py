"""The sizes of cells and faces on a plane, a sphere or any orthogonal grid."""

from typing import NamedTuple

import numpy as np

from ddprec.basics.arrays import Array

from .axis import Axis, Meridian


class Metric(NamedTuple):
    """Arrays in metres that broadcast to the cells, or to the faces.

    A pair holds first the ``(ny + 1, nx)`` faces between rows, then the ``(ny, nx + 1)`` faces
    between columns.
    """

    area: Array
    lengths: tuple[Array, Array]
    gaps: tuple[Array, Array]  # between the centres on the two sides of a face


def orthogonal(dx: Array, dy: Array, wraps: tuple[bool, bool]) -> Metric:
    """From the widths of the cells. A face takes the mean of the two beside it.

    The cells beyond an edge are as deep as those inside it, and go on widening along it.
    """

    def on_faces(widths: Array, axis: int, widening: bool = False) -> Array:
        if widths.shape[axis] == 1:
            return widths
        line = np.pad(widths.swapaxes(0, axis), [(1, 1), (0, 0)], "wrap" if wraps[axis] else "edge")
        if widening and not wraps[axis]:
            line[[0, -1]] *= np.clip(line[[1, -2]] / line[[2, -3]], 0, 2)
        return np.asarray((line[:-1] + line[1:]) / 2).swapaxes(0, axis)

    lengths = on_faces(dx, 0, widening=True), on_faces(dy, 1, widening=True)
    return Metric(dx * dy, lengths, (on_faces(dy, 0), on_faces(dx, 1)))


def plane(x: Axis, y: Axis) -> Metric:
    dx, dy = x.widths[None], y.widths[:, None]
    return Metric(dx * dy, (dx, dy), (y.gaps[:, None], x.gaps[None]))


def spherical(lon: Axis, lat: Meridian, radius: float) -> Metric:
    degree = np.radians(radius)
    dx, dy = degree * lon.widths, degree * lat.axis.widths[:, None]
    lengths = np.outer(lat.at_faces, dx), dy
    gaps = degree * lat.axis.gaps[:, None], np.outer(lat.at_centres, degree * lon.gaps)
    return Metric(lat.over_cells[:, None] * dy * dx, lengths, gaps)
