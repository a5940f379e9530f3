"""Vertical modes: the eigenvectors that decouple the layers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ddprec.basics.arrays import Array

from . import checks


class Modes(NamedTuple):
    """``stretching = to_layers @ diag(1 / radii²) @ to_modes``."""

    stretching: Array
    radii: Array
    to_layers: Array
    to_modes: Array


def vertical_modes(
    thickness: ArrayLike, reduced_gravity: ArrayLike, f0: float, gravity: float | None
) -> Modes:
    """Diagonalise ``f0² C = f0² H⁻¹ Dᵀ G⁻¹ D``, where ``D`` differences ψ across interfaces."""
    layers = np.size(thickness)
    if layers == 0 or np.size(reduced_gravity) != layers - 1:
        raise ValueError(
            f"thickness has {layers} values and reduced_gravity {np.size(reduced_gravity)}. Give "
            "one for each layer and one for each interface between two; a free surface is gravity=."
        )
    H = checks.positive("thickness", thickness, (layers,))
    g = checks.positive("reduced_gravity", reduced_gravity, (layers - 1,))
    surface = np.inf if gravity is None else checks.positive("gravity", gravity)
    f = checks.finite("f0", f0, ())
    checks.require("f0", f, f != 0, "Quasi-geostrophy needs rotation: give the Coriolis parameter.")

    D = np.eye(layers) - np.eye(layers, k=-1)
    stretching = f**2 * (D.T / np.append(surface, g)) @ D / H[:, None]
    weight = np.sqrt(H / H.sum())  # the scaling that makes it symmetric
    eigenvalues, vectors = np.linalg.eigh(weight[:, None] * stretching / weight)
    vectors *= np.where(vectors[0] < 0, -1, 1)
    radii = np.full(layers, np.inf)
    first = 1 if gravity is None else 0  # a rigid lid's eigenvalue is zero, not rounding error
    radii[first:] = eigenvalues[first:] ** -0.5
    return Modes(stretching, radii, vectors / weight[:, None], vectors.T * weight)
