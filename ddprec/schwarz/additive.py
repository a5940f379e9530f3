"""Additive Schwarz, plain and restricted."""

from .combinations import Additive, Restricted
from .front import Schwarz


class AdditiveSchwarz(Schwarz):
    """``M = sum R_i^T A_i^-1 R_i``, with a coarse level. Symmetric if `A` is: for CG or GMRES.

    The arguments are those of `ddprec.schwarz.Schwarz`.

    References
    ----------
    A. Toselli and O. Widlund, Domain Decomposition Methods: Algorithms and Theory, Springer, 2005.

    Examples
    --------
    >>> import ddprec, numpy as np
    >>> A = ddprec.gallery.poisson((100, 100))
    >>> ddprec.solve(A, np.ones(10_000), ddprec.AdditiveSchwarz(A)).converged
    True
    """

    def _combination(self, correction: str) -> Additive:
        return Additive(correction)


class RestrictedSchwarz(Schwarz):
    """``M = sum R_i^T D_i A_i^-1 R_i``: each unknown takes its owner's value. For GMRES, not CG.

    The arguments are those of `ddprec.schwarz.Schwarz`.

    References
    ----------
    X.-C. Cai and M. Sarkis, A restricted additive Schwarz preconditioner for general sparse linear
    systems, SIAM J. Sci. Comput. 21 (1999).
    """

    def _combination(self, correction: str) -> Restricted:
        return Restricted(correction)
