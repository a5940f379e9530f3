"""The spacing of cells along one direction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from . import checks

_ENDS = [0, -1]


class Axis(NamedTuple):
    """``n`` cells in a line, and a point one cell beyond each end."""

    centres: Array  # (n,)
    widths: Array  # (n,)
    gaps: Array  # (n + 1,): from centre to centre, across each face


class Meridian(NamedTuple):
    """The axis of latitude, in degrees, with the cosines by which circles of latitude shrink."""

    axis: Axis
    at_centres: Array
    over_cells: Array  # the mean over each
    at_faces: Array  # zero at a pole
    at_pole: Array  # whether the first and the last centre are poles


def from_centres(name: str, centres: Array) -> Axis:
    """Cells that meet halfway between their centres, which may rise or fall."""
    centres = _coordinates(name, centres, len(centres))
    sense = 1 if centres[-1] > centres[0] else -1
    gaps = np.pad(_steps(name, centres, sense, f"Sort the data by {name}."), 1, mode="edge")
    return Axis(centres, (gaps[:-1] + gaps[1:]) / 2, gaps)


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
        gaps[_ENDS] = seam if 1e-2 < abs(seam / usual - 1) < 0.5 else usual
    return Axis(centres, (gaps[:-1] + gaps[1:]) / 2, gaps), periodic


def latitudes(lat: ArrayLike, count: int, periodic: bool) -> Meridian:
    """A periodic grid that ends within a cell of a pole covers it: its last cells reach there."""
    centres = _coordinates("lat", lat, count)
    checks.require("lat", centres, abs(centres) <= 90.0001, "Give degrees between -90 and 90.")
    sense = 1 if centres[-1] > centres[0] else -1
    steps = _steps("lat", centres, sense, "Latitudes must all increase or all decrease.")
    gaps, outward = np.pad(steps, 1, mode="edge"), sense * np.array([-1, 1])
    to_pole = np.maximum(90 - outward * centres[_ENDS], 0)
    polar = to_pole <= gaps[_ENDS] * (1.01 if periodic else 0.505)

    halves = gaps / 2  # from a centre to the face
    halves[_ENDS] = np.where(polar, to_pole, halves[_ENDS])
    widths = halves[:-1] + halves[1:]
    edges = np.append(centres[0] - sense * halves[0], centres + sense * halves[1:])
    faces = np.cos(np.radians(edges))
    faces[_ENDS] *= ~polar
    mean = np.cos(np.radians(centres))
    if polar.any():  # the cosine at a centre is a poor mean there: integrate it
        mean = abs(np.diff(np.sin(np.radians(edges)))) / np.radians(widths)
    # The cells of a row at a pole are one point. Where they stay apart, they are tightly coupled.
    rows = np.maximum(np.cos(np.radians(centres)), 1e-4 * np.radians(widths))
    at_pole = to_pole < 1e-3 * gaps[_ENDS]
    return Meridian(Axis(centres, widths, gaps), rows, mean, faces, at_pole)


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
