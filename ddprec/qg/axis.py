"""The spacing of cells along one direction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from . import checks


class Axis(NamedTuple):
    """``n`` cells in a line, and a point one cell beyond each end."""

    centres: Array  # (n,)
    widths: Array  # (n,)
    gaps: Array  # (n + 1,): from centre to centre, across each face


def from_widths(widths: Array, periodic: bool = False) -> Axis:
    around = np.pad(widths, 1, mode="wrap" if periodic else "edge")
    return Axis(widths.cumsum() - widths / 2, widths, (around[:-1] + around[1:]) / 2)


def longitudes(lon: ArrayLike, count: int, periodic: bool | None) -> tuple[Axis, bool]:
    """The axis, in degrees, and whether it goes round the globe."""
    centres = np.unwrap(_coordinates("lon", lon, count), period=360)
    steps = _steps("lon", centres, 1, "Longitudes must increase eastwards.")
    seam, usual = 360 - steps.sum(), (steps[0] + steps[-1]) / 2
    if seam < usual / 2:
        raise ValueError(
            f"lon runs from {centres[0]} to {centres[-1]}, so its ends overlap. "
            "Drop the repeated columns."
        )
    if periodic is None:
        periodic = bool(seam < 1.5 * usual)
    gaps = np.pad(steps, 1, mode="edge")
    if periodic:  # a sector of the globe repeats with the spacing at its ends
        gaps[[0, -1]] = seam if 1e-2 < abs(seam / usual - 1) < 0.5 else usual
    return Axis(centres, (gaps[:-1] + gaps[1:]) / 2, gaps), periodic


def latitudes(lat: ArrayLike, count: int) -> tuple[Axis, Array]:
    """The axis, in degrees, and the cosine of latitude on its faces, which stop at the poles."""
    centres = _coordinates("lat", lat, count)
    checks.require("lat", centres, abs(centres) < 90, "Give cell centres between the poles.")
    sense = 1 if centres[-1] > centres[0] else -1
    steps = _steps("lat", centres, sense, "Latitudes must all increase or all decrease.")
    gaps = np.pad(steps, 1, mode="edge")
    gaps[[0, -1]] = np.minimum(gaps[[0, -1]], 2 * (90 + sense * centres[[0, -1]] * [1, -1]))
    faces = np.append(centres[0] - sense * gaps[0] / 2, centres + sense * gaps[1:] / 2)
    # A pole is a coast of next to no length, so that every sea has one and no matrix is singular.
    cosines = np.maximum(np.cos(np.radians(faces)), 1e-7 * np.radians(gaps))
    return Axis(centres, (gaps[:-1] + gaps[1:]) / 2, gaps), cosines


def _coordinates(name: str, values: ArrayLike, count: int) -> Array:
    if np.shape(values) != (count,) or count < 2:
        raise ValueError(
            f"{name} has shape {np.shape(values)} where the mask has {count} cells. "
            "Give the centre of each, in degrees, for a mask[lat, lon] of at least 2 x 2."
        )
    return checks.finite(name, values, (count,))


def _steps(name: str, centres: Array, sense: int, remedy: str) -> Array:
    steps = sense * np.diff(centres)
    checks.require(name, centres, np.append(True, steps > 0), remedy)
    # Even spacing that was rounded for storage is made even again: equal subdomains share a factor.
    even = np.ptp(steps) <= 4 * np.finfo(np.float32).eps * abs(centres).max()
    return np.full_like(steps, steps.mean()) if even else steps
