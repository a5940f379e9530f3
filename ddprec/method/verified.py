"""An exact solve that is measured to be exact, and mended if it is not.

A sparse factorisation has little choice of pivots, so it may fail although `A` is regular. A trial
solve shows that. The remedies are refinement, and then the same plan for a shifted diagonal.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..matrix import SingularError
from .level import Level
from .probe import try_any_load, try_consistent_load
from .protocol import Inverse, Method, Plan
from .refinement import Refined, pivot_scales

_SHIFTS = (1e-10, 1e-7, 1e-4)  # a larger one changes A more, but amplifies rounding errors less
_MOST_STEPS = 4
_NULL_WEIGHT = 1e4  # by which a null vector is magnified: about as much as the longest waves
_SINGULAR = 1e15  # a solution so large, for a load as large as the rows, is made of rounding errors
_SLACK = 100  # errors within this factor of exact are not worth another factorisation


@dataclass(frozen=True)
class Verified:
    """A `Method` whose inverse is `direct` only if a trial solve has shown it.

    Attributes
    ----------
    precision : that argument of the `inner` method
    may_be_singular : whether a singular matrix is solved, or refused
    """

    inner: Method
    precision: str = "auto"
    may_be_singular: bool = True

    def analyse(self, A: Level) -> "VerifiedPlan":
        return VerifiedPlan(self.inner.analyse(A), self.precision, self.may_be_singular)


class _Attempt(NamedTuple):
    inverse: Inverse
    error: float


@dataclass(frozen=True)
class VerifiedPlan:
    inner: Plan
    precision: str
    may_be_singular: bool

    def factorise(self, A: Level) -> Inverse:
        exact, single = _rounding(A.dtype), A.single(self.precision)
        enough = _SLACK * _rounding(np.dtype(np.float32 if single else np.float64))
        best, failure = None, None
        with np.errstate(all="ignore"):
            for attempt in chain(self._as_it_is(A, exact, single), self._shifted(A, exact)):
                if isinstance(attempt, SingularError):
                    failure = attempt
                elif best is None or attempt.error < best.error:
                    best = attempt
                if best and best.error <= enough:
                    break
        if best is None:
            raise failure or SingularError()
        return replace(best.inverse, direct=best.inverse.direct and best.error <= exact)

    def _as_it_is(self, A: Level, exact: float, single: bool) -> Iterator[_Attempt | SingularError]:
        """The inverse of `A` itself, and then its refinement; or why there is none."""
        M = self._factorised(A)
        if isinstance(M, SingularError):
            yield M
            return
        if not M.direct:
            yield _Attempt(M, 0.0)
            return
        trial, rounded = try_any_load(A, M), single and A.dtype == A.csr.dtype
        if not trial.largest < (_SINGULAR**0.5 if rounded else _SINGULAR):
            yield _singular(trial.row())
            return
        if trial.error <= exact or single:
            yield _Attempt(M, trial.error)
        yield _refined(A, M, exact)

    def _shifted(self, A: Level, exact: float) -> Iterator[_Attempt | SingularError]:
        """The refined inverses of `A` with ever larger shifts of its diagonal."""
        D = pivot_scales(A)
        for shift in _SHIFTS:
            B = self._factorised(A.shifted(shift * D))
            if isinstance(B, SingularError):
                continue
            if not B.direct:  # nothing can show whether an iterative method gains by the shift
                return
            B = replace(B, report={**B.report, "pivots": f"shifted by {shift:g} of their size"})
            once, twice = (try_any_load(A, Refined(A.operator(), B.operator, k)) for k in (1, 2))
            if not 1.5 < twice.largest / once.largest < 2.5:  # a null vector grows in each step
                yield _refined(A, B, exact)
            elif self.may_be_singular:
                B = replace(B, report={**B.report, "singular": "b must be in the range of A"})
                yield _refined(A, B, exact, shift * _NULL_WEIGHT)
            else:
                yield _singular(once.row())
                return

    def _factorised(self, A: Level) -> Inverse | SingularError:
        try:
            with A.ranks.together():
                return self.inner.factorise(A)
        except SingularError as error:
            return error.with_traceback(None)  # which would keep the factors so far


def _refined(A: Level, B: Inverse, exact: float, null_share: float | None = None) -> _Attempt:
    """`B` with as many steps of refinement as it takes to be `exact`, or as still gain much.

    If `A` is singular, a null vector keeps only a `null_share` of what `B` would make of it.
    """
    best = None
    for steps in range(1, _MOST_STEPS + 1):
        if null_share is None:
            M = Refined(A.operator(), B.operator, steps)
            error = try_any_load(A, M).error
        else:
            M = Refined(A.operator(), B.operator, steps + 1, null_share - steps)
            error = try_consistent_load(A, M).error
        if best and not error < best.error / 4:
            break
        note = {"refinement": f"{M.steps} solves in each application"} if M.steps > 1 else {}
        best = _Attempt(replace(B, operator=M, report={**B.report, **note}), error)
        if error <= exact:
            break
    assert best is not None
    return best


def _rounding(dtype: np.dtype[Any]) -> float:
    """The backward error that counts as exact."""
    return float(np.finfo(dtype).eps ** 0.75)


def _singular(row: int) -> SingularError:
    return SingularError(
        f"A is singular at row {row} (a null vector is largest there). Look for a missing boundary"
        " condition; or if A is meant to be singular, do not pass nullspace=None.",
        row=row,
    )
