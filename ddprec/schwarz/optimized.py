"""Optimized restricted Schwarz."""

import copy
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..basics.arrays import MatrixLike, Sparse
from ..basics.options import invalid
from ..matrix import Matrix
from ..method import Patch
from ..partition import Partition
from ..transmission import algebraic
from .additive import RestrictedSchwarz


class OptimizedSchwarz(RestrictedSchwarz):
    """``M = sum R_i^T D_i Ã_i^-1 R_i``: RAS with absorbing conditions in ``Ã_i``. For GMRES.

    Diffusion, advection and reaction are read from each row of `A` that loses a neighbour, and the
    condition is optimized for them, over the frequencies that a coarse level leaves.

    The other arguments are those of `ddprec.schwarz.Schwarz`. A condition needs some overlap, be
    it "minimal": with ``overlap=0`` only your own matrices make a difference.

    Parameters
    ----------
    transmission : str, float, list of matrices or callable
        - "auto": "oo2" where it applies, and "robin" elsewhere and with a coarse level.
        - "dirichlet": none, as in `RestrictedSchwarz`.
        - "taylor0", "taylor2", "robin", "two_sided", "oo2": see `ddprec.transmission`.
        - A number: the Robin coefficient ``p h / (2ν)``, from 0 (Neumann) to ``inf`` (Dirichlet).
        - The matrices ``Ã_i``, in the order of `subdomains`. `update` leaves them as they are.
        - A function ``(unknowns, A_i) -> Ã_i``, which `update` calls again.

    References
    ----------
    A. St-Cyr, M. J. Gander and S. J. Thomas, Optimized multiplicative, additive, and restricted
    additive Schwarz preconditioning, SIAM J. Sci. Comput. 29 (2007).

    Examples
    --------
    >>> import ddprec, numpy as np
    >>> A, b = ddprec.gallery.poisson((96, 96)), np.ones(96 * 96)
    >>> ras, oras = (
    ...     ddprec.solve(A, b, method(A, 16, overlap=2, coarse=None)).iterations
    ...     for method in (ddprec.RestrictedSchwarz, ddprec.OptimizedSchwarz)
    ... )
    >>> oras < 0.75 * ras
    True
    """

    def __init__(
        self,
        A: MatrixLike | Matrix,
        subdomains: ArrayLike | Partition | None = None,
        *,
        transmission: str | float | algebraic.Given = "auto",
        **options: Any,
    ) -> None:
        condition = _checked(transmission)
        self._matrices = Transmission(condition)
        self._own_matrices = not isinstance(condition, str | float)
        super().__init__(A, subdomains, **options)


@dataclass(frozen=True)
class Transmission:
    """The local matrices with this `condition` on the boundaries of the subdomains."""

    condition: str | float | algebraic.Given

    def __call__(
        self, patch: Patch, overlap: int | str, P: Sparse | None
    ) -> tuple[Sparse, dict[str, str]]:
        condition, (blocks, outside) = self.condition, patch.split
        if not isinstance(condition, str | float):
            given = algebraic.given_blocks(condition, patch.subdomains, blocks)
            return given, {"transmission": "the local matrices given"}
        if condition == "dirichlet":
            return blocks, {"transmission": "dirichlet"}
        if P is not None:
            condition = "robin" if condition == "auto" else condition  # enough for a narrow band
            starts = np.pad(P.indptr, (0, patch.csr.shape[0] - P.shape[0]), "edge")
            P = sp.csr_array((P.data, P.indices, starts), shape=(len(starts) - 1, P.shape[1]))
        # Conditions hold halfway along the cut couplings. A minimal overlap has Dirichlet's on one
        # side, and the best partner for that is the best for both sides at a width of 3.
        width = 3 if isinstance(overlap, str) else 2 * overlap

        rows = algebraic.survey(patch.csr)
        boundary = algebraic.read_boundary(rows, patch.subdomains, blocks, outside)
        k_min = algebraic.lowest_frequency(rows, boundary, P)
        weights = algebraic.choose(condition, boundary, k_min, width)
        report = {"transmission": f"{self.condition}: {weights}"}
        return algebraic.impose(weights, boundary, blocks), report


def _checked(transmission: Any) -> str | float | algebraic.Given:
    if isinstance(transmission, list | tuple):
        return copy.deepcopy(transmission)
    if isinstance(transmission, str) and transmission in algebraic.CONDITIONS:
        return transmission
    if isinstance(transmission, Real) and not isinstance(transmission, bool):
        if float(transmission) >= 0:
            return "dirichlet" if np.isinf(float(transmission)) else float(transmission)
    elif callable(transmission):
        given: algebraic.Given = transmission
        return given
    others = "a Robin coefficient ≥ 0, a list of local matrices, or a function that makes them"
    raise invalid("transmission", transmission, algebraic.CONDITIONS, others)
