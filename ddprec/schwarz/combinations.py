"""How the local solves and the coarse solve Q make up a preconditioner."""

from dataclasses import dataclass

from ..coarse import CORRECTIONS, CoarseSolve, Successive, Sum
from ..method import Inverse, Level
from ..operators import Operator
from .local import Solves


@dataclass(frozen=True)
class Additive:
    """``M = sum R_i^T A_i^-1 R_i``."""

    correction: str = "auto"

    def __call__(self, A: Level, local: Solves, Q: CoarseSolve | None) -> Inverse:
        M = local.exchange.around(Sum(*local.colours))
        default = "balanced" if A.self_adjoint else "deflated"
        return _corrected(A, M, Q, _or(self.correction, default), symmetric=True)


@dataclass(frozen=True)
class Restricted:
    """``M = sum R_i^T D_i A_i^-1 R_i``, where D_i keeps what subdomain i owns."""

    correction: str = "auto"

    def __call__(self, A: Level, local: Solves, Q: CoarseSolve | None) -> Inverse:
        for colour in local.colours:
            colour.restrict_to_owned()
        M = local.exchange.around(Sum(*local.colours))
        return _corrected(A, M, Q, _or(self.correction, "deflated"), symmetric=False)


@dataclass(frozen=True)
class Multiplicative:
    """``I - M A = prod (I - R_i^T A_i^-1 R_i A)``, and if `back` the same factors in reverse.

    A "multiplicative" correction is one more factor, after the forward sweep.
    """

    correction: str = "auto"
    back: bool | str = "auto"

    def __call__(self, A: Level, local: Solves, Q: CoarseSolve | None) -> Inverse:
        back = A.self_adjoint if self.back == "auto" else bool(self.back)
        correction = _or(self.correction, "multiplicative" if back else "deflated")
        between = Q if correction == "multiplicative" else None
        if back:
            M = local.sweep(A, between)
        else:
            M = Successive(A.operator(), *local.steps(), *([between.on()] if between else []))
        sweep = "forward and back" if back else "forward"
        return _corrected(A, M, Q, correction, symmetric=back, sweep=sweep)


def _corrected(
    A: Level, M: Operator, Q: CoarseSolve | None, correction: str, symmetric: bool, **report: str
) -> Inverse:
    if Q is None:
        return Inverse(M, report, symmetric)
    if correction in CORRECTIONS:
        M = CORRECTIONS[correction](A.operator(), Q.on(), M)
    return Inverse(M, {**report, "correction": correction}, symmetric and correction != "deflated")


def _or(correction: str, default: str) -> str:
    return default if correction == "auto" else correction
