"""Gauss-Seidel sweeps within subdomains that do not overlap, colour by colour."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..basics.arrays import Array, Sparse
from ..basics.ragged import items
from ..partition import Subdomains


class PointRelaxation:
    """A `Relaxation` whose blocks are single unknowns."""

    def __init__(
        self,
        A: Sparse,
        subdomains: Subdomains,
        colours: Sequence[Array],
        *,
        symmetric: bool,
        single: bool,
        threads: int,
    ) -> None:
        self.given = A, subdomains, colours, symmetric, single, threads
        self.order = subdomains.members[items(subdomains.starts, np.concatenate(colours))]
        self.left = len(self.order)
        self.A = A[self.order][:, self.order]
        self.lower, self.upper = (
            splu(sp.csc_matrix(half(self.A)), "NATURAL", 0.0) for half in (sp.tril, sp.triu)
        )

    def forward(self, r: Array) -> Array:
        return np.ascontiguousarray(self.lower.solve(r.T).T)

    def residual(self, r: Array, x: Array) -> Array:
        return np.ascontiguousarray(r - (self.A @ x.T).T)

    def backward(self, r: Array, x: Array) -> None:
        x += self.upper.solve(self.residual(r, x).T).T

    @cached_property
    def T(self) -> "PointRelaxation":
        A, subdomains, colours, symmetric, single, threads = self.given
        return PointRelaxation(
            A.T.tocsr(), subdomains, colours, symmetric=symmetric, single=single, threads=threads
        )

    def __str__(self) -> str:
        return "Gauss-Seidel sweeps"
