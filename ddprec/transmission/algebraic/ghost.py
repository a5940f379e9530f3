"""Impose a condition by eliminating the unknown beyond the cut."""

import numpy as np

from ...basics.arrays import Sparse
from ...matrix import with_values
from .boundary import Boundary
from .choice import Weights


def impose(weights: Weights, boundary: Boundary, blocks: Sparse) -> Sparse:
    """The local matrices with the condition in place of Dirichlet's; the pattern is shared.

    The ghost is θ times the boundary unknown, where ``θ + 1/θ = 2 + α²`` is the discrete decay
    that the Robin coefficient α stands for: θ = 0 is Dirichlet and θ = 1 Neumann. Tangential
    terms enter through ``dθ/dα``. Symmetric matrices stay symmetric.
    """
    links = boundary.links
    secant = np.hypot(1, weights.robin / 2)
    theta = (secant + weights.robin / 2) ** -2.0
    diffusion, advection, lumped = (
        weight[links.ends].min(axis=0)
        for weight in (
            theta / secant * weights.diffusion,
            theta / secant * weights.advection,
            theta,
        )
    )
    # A positive link is balanced by couplings that the cut took away. Left in place it could
    # make the local matrix indefinite, so it follows them onto the diagonal.
    added = np.where(links.diffusion > 0, diffusion, -lumped) * links.diffusion
    added += advection * links.advection

    data = blocks.data.copy()
    on_diagonal = np.bincount(links.ends[0], added, len(theta)) - theta * boundary.nu
    data[boundary.slots] += boundary.sign * on_diagonal
    data[links.slots] -= boundary.sign[links.ends[0]] * added
    return with_values(blocks, data)
