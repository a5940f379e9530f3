"""The object that PETSc calls."""

import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from . import library as PETSc
from . import options
from .distributed import Parallel, failing_together
from .reading import rows_of
from .serial import Serial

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
        together; labels and null vectors are for this rank's rows. A prolongation for `coarse`
        may be a PETSc matrix.
    """

    def __init__(self, type: str = "auto", **arguments: Any) -> None:
        for name in arguments.keys() - options.OPTIONS.keys():
            raise TypeError(f"PC has no argument {name!r}. It takes {', '.join(options.OPTIONS)}.")
        self._keywords = {"type": type, **arguments}
        self._options: dict[str, Any] | None = None
        self._method: Serial | Parallel | None = None
        self._helped = False

    @_callback
    def setFromOptions(self, pc: Any) -> None:
        prefix = pc.getOptionsPrefix() or ""
        if PETSc.Options().hasName("help") and not self._helped:
            PETSc.Sys.Print(options.help_text(prefix), comm=pc.getComm())
            self._helped = True
        with failing_together(pc.getComm()):
            found = (self._options or {}) | options.read(prefix)
        if found != self._options:
            self.reset(pc)
        self._options = found

    @_callback
    def setUp(self, pc: Any) -> None:
        """Build for the second operator; or update, if only its values have changed."""
        mat = pc.getOperators()[1]
        rows, columns = mat.getSize()
        if rows != columns or not rows:
            raise ValueError(f"The matrix is {rows} by {columns}. It must be square and not empty.")
        method, self._method = self._method or self._choose(pc), None
        try:
            method.set_up(mat)
        except BaseException:
            method.destroy()
            raise
        self._method = method

    def _choose(self, pc: Any) -> Serial | Parallel:
        if self._options is None:
            self.setFromOptions(pc)
        prefix = pc.getOptionsPrefix() or ""
        with failing_together(pc.getComm()):
            name, arguments = options.split(self._keywords | (self._options or {}), prefix)
        if isinstance(arguments.get("coarse"), PETSc.Mat):
            arguments["coarse"] = rows_of(arguments["coarse"])
        told = arguments.get("threads") is not None or os.environ.get("DDPREC_NUM_THREADS")
        if PETSc.COMM_WORLD.getSize() > 1 and not told:
            arguments["threads"] = 1
        if pc.getComm().getSize() == 1:
            return Serial(name, arguments)
        return Parallel(name, arguments, prefix + options.PREFIX)

    def _ready(self, pc: Any) -> Serial | Parallel:
        if self._method is None:
            self.setUp(pc)
        assert self._method is not None
        return self._method

    @_callback
    def apply(self, pc: Any, x: Any, y: Any) -> None:
        y.setArray(self._ready(pc).apply(x.getArray(readonly=True), transposed=False))

    @_callback
    def applyTranspose(self, pc: Any, x: Any, y: Any) -> None:
        y.setArray(self._ready(pc).apply(x.getArray(readonly=True), transposed=True))

    @_callback
    def matApply(self, pc: Any, X: Any, Y: Any) -> None:
        Y.getDenseArray()[:] = self._ready(pc).apply(X.getDenseArray(True), transposed=False)

    def view(self, pc: Any, viewer: Any) -> None:
        if viewer.getType() != "ascii":
            return
        if self._method is None:
            name = (self._keywords | (self._options or {}))["type"]
            viewer.printfASCII(f"  type {name}, not yet set up\n")
            return
        for line in self._method.report().splitlines():
            viewer.printfASCII(f"  {line}\n")
        self._method.view_solvers(viewer)

    def reset(self, pc: Any) -> None:
        method, self._method = self._method, None
        if method is not None:
            method.destroy()

    def destroy(self, pc: Any) -> None:
        self.reset(pc)
