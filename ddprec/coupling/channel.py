"""A channel that is averaged over its depth along part of its length: 1-D/2-D coupling."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from .driver import Coupling
from .methods import robin
from .model import Model, face_sizes


def couple_1d_2d(
    line: Model, plane: Model, lam: float | None = None, *, order: str = "alternating"
) -> Coupling:
    """Robin exchange between a 1-D model and the 2-D model that continues it.

    The line takes the mean over the section, and the plane a constant across it. The limit has
    the same mean value and the same flux on both sides, for every λ > 0.

    Parameters
    ----------
    line : Model
        Of the depth-averaged equation, with one face of one point.
    plane : Model
        With one face, the section, whose ``weights`` define the mean.
    lam : float, optional
        By default the line's own Dirichlet-to-Neumann number, with which two iterations are
        enough. It is the discrete form of `channel_lambda`.
    order : {"alternating", "parallel"}
    """
    if (size := face_sizes(line, 1, "line")[0]) != 1:
        raise ValueError(f"The face of line has {size} points, not 1. Give the 1-D model first.")
    face_sizes(plane, 1, "plane")
    return robin([line, plane], lam, transfers=[section_transfers(plane.weights[0])], order=order)


def section_transfers(weights: ArrayLike) -> tuple[Array, Array]:
    """The constant extension from a point to a section, and the mean back, as matrices.

    Examples
    --------
    >>> extend, average = section_transfers([1.0, 2.0, 1.0])
    >>> extend @ [5.0], average @ [0.0, 1.0, 4.0]
    (array([5., 5., 5.]), array([1.5]))
    """
    w = np.asarray(weights, dtype=float)
    if w.ndim != 1 or not w.size or not np.all((w > 0) & np.isfinite(w)):
        raise ValueError("weights must hold one positive length for each point of the section.")
    return np.ones((len(w), 1)), w[None, :] / w.sum()


def channel_lambda(kappa: float, depth: float, length: float) -> float:
    """The optimal λ, ``a coth(a L0)`` with ``a² = κ/H``, for ``-u'' + (κ/H) u = f`` on ``(0, L0)``.

    Parameters
    ----------
    kappa : float
        The bottom friction κ in ``∂u/∂n + κu = 0``.
    depth, length : float
        The depth H, and the length L0 of the 1-D model, whose far end has a given value.

    Examples
    --------
    >>> round(channel_lambda(kappa=0.001, depth=0.5, length=16.0), 6)
    0.072819
    """
    if not (kappa >= 0 and depth > 0 and length > 0):
        raise ValueError(
            f"kappa is {kappa}, depth {depth} and length {length}. "
            "Give kappa ≥ 0 and a positive depth and length."
        )
    a = math.sqrt(kappa / depth)
    return a / math.tanh(a * length) if a else 1 / length
