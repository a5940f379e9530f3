"""The object that PETSc calls."""

import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from ..basics.arrays import Array
from ..matrix import SingularError
from . import library as PETSc
from . import options
from .distributed import InnerSolverError, Parallel, failing_together
from .failure import Reason, set_reason
from .reading import rows_of
from .serial import Serial

_CONSISTENT = 1e-3  # of b: what an exact solve may leave of it

Callback = TypeVar("Callback", bound=Callable[..., None])


def _callback(method: Callback) -> Callback:
    """What a method that PETSc calls must do when it fails."""

    @wraps(method)
    def guarded(self: "PC", pc: Any, *arguments: Any) -> None:
        try:
            method(self, pc, *arguments)
        except Exception as error:
            if not sys.orig_argv:  # Python is embedded, and PETSc will show only an error code
                print(f"ddprec: {type(error).__name__}: {error}", file=sys.stderr, flush=True)
            # Give up this handle. The traceback would keep the PC alive until the next garbage
            # collection, so that some ranks would destroy it with the KSP and others would not.
            pc.destroy()
            raise

    return cast(Callback, guarded)


@dataclass
class _State:
    """What must outlive a `PC`. petsc4py makes a new one at each ``KSPSetFromOptions``."""

    keywords: dict[str, Any]
    options: dict[str, Any] | None = None
    inner: dict[str, str] = field(default_factory=dict)
    method: Serial | Parallel | None = None
    failure: str = ""  # why there is no inverse
    helped: bool = False

    def reset(self) -> None:
        method, self.method, self.failure = self.method, None, ""
        if method is not None:
            method.destroy()


class _Keeper:
    """Holds the state on PETSc's own object, which all ranks destroy together."""

    def __init__(self, state: _State) -> None:
        self.state, self._is_finalized = state, PETSc.Sys.isFinalized

    def __del__(self) -> None:
        if not self._is_finalized():
            self.state.reset()


class PC:
    """A domain-decomposition preconditioner for PETSc, on any number of ranks.

    Choose it with ``-pc_type python -pc_python_type ddprec.petsc.PC``, or in code with
    ``pc.setType("python")`` and ``pc.setPythonContext(PC(...))``. Each keyword is also an option,
    such as ``-pc_dd_overlap 2``, and options override keywords.

    Parameters
    ----------
    type : "auto", "additive", "multiplicative", "restricted", "optimized" or "schur"
        "auto" is `ddprec.preconditioner`, which is symmetric if the matrix is.
    **arguments
        Those of the method's class. A count of `subdomains` and a `grid` are for all ranks
        together; labels, null vectors and near-null vectors are for this rank's rows. A
        prolongation for `coarse` may be a PETSc matrix.
    """

    def __init__(self, type: str = "auto", **arguments: Any) -> None:
        for name in arguments.keys() - options.OPTIONS.keys():
            raise TypeError(f"PC has no argument {name!r}. It takes {', '.join(options.OPTIONS)}.")
        self._state = _State({"type": type, **arguments})

    @property
    def _method(self) -> Serial | Parallel | None:
        return self._state.method

    def create(self, pc: Any) -> None:
        """Take over from the context that this one replaces, if neither was given keywords."""
        keeper = pc.getAttr("ddprec")
        if keeper and keeper.state.keywords == {"type": "auto"} == self._state.keywords:
            self._state = keeper.state
        elif not keeper or keeper.state is not self._state:
            pc.setAttr("ddprec", _Keeper(self._state))

    @_callback
    def setFromOptions(self, pc: Any) -> None:
        state, prefix = self._state, pc.getOptionsPrefix() or ""
        if PETSc.Options().hasName("help") and not state.helped:
            PETSc.Sys.Print(options.help_text(prefix), comm=pc.getComm())
            state.helped = True
        with failing_together(pc.getComm()):
            found, inner = options.read(prefix)
        found, inner = (state.options or {}) | found, state.inner | inner
        if (found, inner) != (state.options, state.inner):
            state.reset()
        state.options, state.inner = found, inner

    @_callback
    def setUp(self, pc: Any) -> None:
        """Build for the second operator; or update, if only its values have changed.

        A singular matrix is no exception but a failed reason, so that TS can shorten its step.
        """
        state, (operator, mat) = self._state, pc.getOperators()
        rows, columns = mat.getSize()
        if rows != columns:
            raise ValueError(f"The matrix is {rows} by {columns}. It must be square.")
        state.method, state.failure = state.method or self._choose(pc, rows), ""
        set_reason(pc, Reason.NOERROR)
        try:
            state.method.set_up(mat, operator)
        except SingularError as error:
            state.reset()
            self._fail(pc, str(error))
        except BaseException as error:
            state.reset()
            if isinstance(error, InnerSolverError):
                set_reason(pc, error.reason)
            raise

    def _fail(self, pc: Any, why: str) -> None:
        self._state.failure = why
        set_reason(pc, Reason.FACTOR_NUMERIC_ZEROPIVOT)
        if pc.getComm().getRank() == 0:
            warnings.warn(f"ddprec has failed. {why}", RuntimeWarning, stacklevel=1)

    def _choose(self, pc: Any, rows: int) -> Serial | Parallel:
        state, prefix = self._state, pc.getOptionsPrefix() or ""
        if state.options is None:
            self.setFromOptions(pc)
        with failing_together(pc.getComm()):
            name, arguments = options.split(state.keywords | (state.options or {}), prefix)
        if isinstance(arguments.get("coarse"), PETSc.Mat):
            arguments["coarse"] = rows_of(arguments["coarse"])
        told = arguments.get("threads") is not None or os.environ.get("DDPREC_NUM_THREADS")
        if PETSc.COMM_WORLD.getSize() > 1 and not told:
            arguments["threads"] = 1
        if pc.getComm().getSize() == 1 or not rows:
            return Serial(name, arguments)
        return Parallel(name, arguments, prefix + options.PREFIX, state.inner)

    def _applied(self, pc: Any, x: Array, transposed: bool) -> Array:
        """After a failure the result is infinite, as with PETSc's own factorisations."""
        if self._method is None and not self._state.failure:
            self.setUp(pc)
        if self._method is None or self._state.failure:
            return np.full_like(x, np.inf)
        return self._method.apply(x, transposed)

    @_callback
    def preSolve(self, pc: Any, ksp: Any, b: Any, x: Any) -> None:
        """A matrix that proved singular, with unknown null vectors, can take only some `b`."""
        (operator, mat), M = pc.getOperators(), self._method and self._method.M
        if M is None or "singular" not in M.report() or operator != mat:
            return
        if not any(self._solves(pc, mat, b, transposed) for transposed in (False, True)):
            self._fail(pc, "A is singular, and b is not in its range.")

    def _solves(self, pc: Any, mat: Any, b: Any, transposed: bool) -> bool:
        x, r = mat.createVecs()
        x.setArray(self._applied(pc, b.getArray(readonly=True), transposed))
        (mat.multTranspose if transposed else mat.mult)(x, r)
        r.axpy(-1, b)
        solved = bool(r.norm() <= _CONSISTENT * b.norm())
        x.destroy()
        r.destroy()
        return solved

    def postSolve(self, pc: Any, ksp: Any, b: Any, x: Any) -> None:
        if self._method is not None and self._state.failure:
            self._state.failure = ""
            set_reason(pc, Reason.NOERROR)

    @_callback
    def apply(self, pc: Any, x: Any, y: Any) -> None:
        y.setArray(self._applied(pc, x.getArray(readonly=True), transposed=False))

    @_callback
    def applyTranspose(self, pc: Any, x: Any, y: Any) -> None:
        y.setArray(self._applied(pc, x.getArray(readonly=True), transposed=True))

    @_callback
    def matApply(self, pc: Any, X: Any, Y: Any) -> None:
        Y.getDenseArray()[:] = self._applied(pc, X.getDenseArray(True), transposed=False)

    def view(self, pc: Any, viewer: Any) -> None:
        state = self._state
        if viewer.getType() != "ascii":
            return
        if state.method is None:
            name = (state.keywords | (state.options or {}))["type"]
            why = f"failed: {state.failure}" if state.failure else "not yet set up"
            viewer.printfASCII(f"  type {name}, {why}\n")
            return
        for line in state.method.report().splitlines():
            viewer.printfASCII(f"  {line}\n")
        state.method.view_solvers(viewer)

    def reset(self, pc: Any) -> None:
        self._state.reset()
