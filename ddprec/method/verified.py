"""An exact solve that is measured to be exact, and mended if it is not.

A sparse factorisation has little choice of pivots, so it may fail although `A` is regular. A trial
solve shows that. The remedies are refinement, and then the same plan for a shifted diagonal.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..matrix import SingularError
from ..operators import Operator
from .level import Level
from .probe import Trial, try_any_load, try_consistent_load
from .protocol import Inverse, Method, Plan
from .refinement import Refined, pivot_scales

_SHIFTS = (1e-10, 1e-7, 1e-4)  # a larger one changes A more, but amplifies rounding errors less
_MOST_STEPS = 4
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
        exact = _rounding(A.dtype)
        stored = _rounding(np.dtype(np.float32)) if A.single(self.precision) else exact
        best, failure = None, None
        with np.errstate(all="ignore"):
            for attempt in self._attempts(A, exact, stored):
                if isinstance(attempt, SingularError):
                    failure = attempt
                elif best is None or attempt.error < best.error:
                    best = attempt
                if best and best.error <= _SLACK * stored:
                    break
        if best is None:
            raise failure or SingularError()
        return replace(best.inverse, direct=best.inverse.direct and best.error <= exact)

    def _attempts(
        self, A: Level, exact: float, stored: float
    ) -> Iterator[_Attempt | SingularError]:
        """Ever more costly inverses, or why there is none."""
        any_load = partial(try_any_load, A, enough=exact)
        first = self._factorised(A)
        if isinstance(first, SingularError):
            yield first
        elif not first.direct:
            yield _Attempt(first, 0.0)
        elif (trial := any_load(first)).largest < (
            _SINGULAR if stored == exact else _SINGULAR**0.5
        ):
            fine = trial.error <= (exact if stored < 1e-8 else _SLACK * stored)
            yield _Attempt(first, trial.error) if fine else _refined(A, first, any_load, exact)
        else:
            yield _singular(trial.row)

        D = pivot_scales(A)
        for shift in _SHIFTS:
            B = self._factorised(A.shifted(shift * D))
            if isinstance(B, SingularError):
                continue
            if not B.direct:  # nothing can show whether an iterative method gains by the shift
                return
            B = replace(B, report={**B.report, "pivots": f"shifted by {shift:g} of their size"})
            once, twice = (any_load(Refined(A.operator(), B.operator, k)) for k in (1, 2))
            if not 1.5 < twice.largest / once.largest < 2.5:  # a null vector grows in each step
                yield _refined(A, B, any_load, exact)
            elif self.may_be_singular:
                B = replace(B, report={**B.report, "singular": "b must be in the range of A"})
                yield _refined(A, B, partial(try_consistent_load, A), exact)
            else:
                yield _singular(once.row)
                return

    def _factorised(self, A: Level) -> Inverse | SingularError:
        try:
            with A.ranks.together():
                return self.inner.factorise(A)
        except SingularError as error:
            return error.with_traceback(None)  # which would keep the factors so far


def _refined(A: Level, B: Inverse, trial: Callable[[Operator], Trial], exact: float) -> _Attempt:
    """`B` with as many steps of refinement as it takes to be `exact`, or as still gain much."""
    best = _Attempt(B, trial(B).error)
    for steps in range(2, _MOST_STEPS + 1):
        M = Refined(A.operator(), B.operator, steps)
        if best.error <= exact or not (error := trial(M).error) < best.error / 4:
            break
        report = {**B.report, "refinement": f"{steps} solves in each application"}
        best = _Attempt(replace(B, operator=M, report=report), error)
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
