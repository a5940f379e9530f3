"""Optimized restricted Schwarz."""

import copy
from numbers import Real
from typing import Any

import numpy as np

from ..basics.arrays import Sparse
from ..basics.options import invalid
from ..matrix import Matrix
from ..transmission import algebraic
from .additive import RestrictedSchwarz


class OptimizedSchwarz(RestrictedSchwarz):
    """``M = sum R_i^T D_i Ã_i^-1 R_i``: RAS with absorbing conditions in ``Ã_i``. For GMRES.

    Diffusion, advection and reaction are read from each row of `A` that loses a neighbour, and the
    condition is optimized for them, over the frequencies that a coarse level leaves.

    Parameters
    ----------
    transmission : str, float, list of matrices or callable
        - "auto": "oo2" where it applies, and "robin" elsewhere and with a coarse level.
        - "dirichlet": none, as in `RestrictedSchwarz`.
        - "taylor0", "taylor2", "robin", "two_sided", "oo2": see `ddprec.transmission`.
        - A number: the Robin coefficient ``p h / (2ν)``, from 0 (Neumann) to ``inf`` (Dirichlet).
        - The matrices ``Ã_i``, in the order of `subdomains`. `update` leaves them as they are.
        - A function ``(unknowns, A_i) -> Ã_i``, which `update` calls again.

    The other arguments are those of `ddprec.schwarz.Schwarz`. A condition needs some overlap, be
    it "minimal": with ``overlap=0`` only your own matrices make a difference.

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
        A: Any,
        subdomains: Any = None,
        *,
        transmission: str | float | algebraic.Given = "auto",
        **options: Any,
    ) -> None:
        self._transmission = _checked(transmission)
        if not isinstance(self._transmission, str | float):
            self._normalise = False  # the user's matrices were made for the user's A
        super().__init__(A, subdomains, **options)

    def _local_matrices(self, matrix: Matrix, blocks: Sparse, outside: Sparse) -> Sparse:
        condition = self._transmission
        if not isinstance(condition, str | float):
            self._imposed = "the local matrices given"
            return algebraic.given_blocks(condition, self._subdomains, blocks)
        if condition == "dirichlet":
            self._imposed = "dirichlet"
            return blocks

        P = None if self._coarse is None else self._coarse.P
        if condition == "auto" and P is not None:
            condition = "robin"  # one parameter serves the narrow band that a coarse level leaves
        # Conditions hold halfway along the cut couplings. A minimal overlap has Dirichlet's on one
        # side, and the best partner for that is the best for both sides at a width of 3.
        width = 3 if isinstance(self._overlap, str) else 2 * self._overlap

        rows = algebraic.survey(matrix.csr)
        boundary = algebraic.read_boundary(rows, self._subdomains, blocks, outside)
        k_min = algebraic.lowest_frequency(rows, boundary, P)
        weights = algebraic.choose(condition, boundary, k_min, width)
        self._imposed = f"{self._transmission}: {weights}"
        return algebraic.impose(weights, boundary, blocks)

    def _settings(self) -> dict[str, str]:
        return {"transmission": self._imposed, **super()._settings()}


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
