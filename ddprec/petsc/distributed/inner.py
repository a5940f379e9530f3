"""PETSc's own solvers, as the inverse of a distributed matrix."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.linalg

from ...basics.arrays import Array, Sparse
from ...matrix import SingularError
from ...operators import Operator
from .. import library as PETSc
from ..failure import Reason, reason_of
from ..options import restored
from .halo import each_row
from .ranks import Communicator

_SINGULAR = 1e13  # the solution for a load of the size of the rows
_DEFAULTS = {"pc_gamg_aggressive_coarsening": "0"}  # these matrices have long rows already


class InnerSolverError(RuntimeError):
    """An inner solver has failed for a `reason` of PETSc's that is not a zero pivot."""

    reason = Reason.FACTOR_OTHER


def is_asked_for(ranks: Communicator, name: str) -> bool:
    """Whether the user has given options for the inner solver of this `name`."""
    return any(option.startswith(f"{name}_") for option in ranks.inner)


@dataclass(frozen=True)
class InnerSolve:
    ranks: Communicator
    ksp: Any
    vectors: tuple[Any, Any]
    symmetric: bool
    transposed: bool = False

    @classmethod
    def of(
        cls,
        ranks: Communicator,
        name: str,
        rows: Sparse,
        symmetric: bool,
        candidates: Array | None = None,
        block_size: int = 1,
    ) -> "InnerSolve":
        """A KSP with the prefix ``pc_dd_<name>_``: by default a parallel direct solver."""
        count = rows.shape[0]
        mat = ranks.matrix(rows, count, block_size)
        mat.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
        if candidates is not None:
            mat.setNearNullSpace(_orthonormal(ranks, mat, candidates))
        ksp = ranks.keep(PETSc.KSP().create(ranks.comm))
        ksp.setOptionsPrefix(f"{ranks.prefix}{name}_")
        ksp.setOperators(mat)
        ksp.setType("preonly")
        _choose_direct_solver(ksp.getPC(), symmetric)
        solve = cls(ranks, ksp, tuple(map(ranks.keep, mat.createVecs())), symmetric)
        options = {f"{name}_{key}": value for key, value in _DEFAULTS.items()} | dict(ranks.inner)
        with restored(ranks.prefix, options):  # some are read as late as the first solve
            ksp.setFromOptions()
            solve(np.ones((1, count)))
        _check_reason(ranks, ksp, name)
        return solve

    def __call__(self, r: Array) -> Array:
        solve = self.ksp.solveTranspose if self.transposed else self.ksp.solve
        self.ranks.check()
        return each_row(solve, self.vectors, r, np.zeros(r.shape, PETSc.ScalarType))

    @property
    def T(self) -> "InnerSolve":
        return self if self.symmetric else replace(self, transposed=not self.transposed)


def check_regular(ranks: Communicator, inverse: Operator, sizes: Array, numbers: Array) -> None:
    """Raise a SingularError with one of `numbers`, if a load of these `sizes` has no solution."""
    load = sizes * np.random.default_rng(0).uniform(0.5, 1, len(sizes))
    with np.errstate(all="ignore"):
        x = np.nan_to_num(np.abs(inverse(load.astype(PETSc.ScalarType)[None])[0]), nan=np.inf)
    if (largest := ranks.max(x.max(initial=0))) > _SINGULAR:
        row = int(ranks.max(numbers[x == largest].max(initial=0)))
        raise SingularError(f"The matrix is singular at row {row}.", row=row)


def _choose_direct_solver(pc: Any, symmetric: bool) -> None:
    for package in ("mumps", "superlu_dist"):
        if PETSc.Sys.hasExternalPackage(package):
            pc.setType("cholesky" if symmetric and package == "mumps" else "lu")
            pc.setFactorSolverType(package)
            return
    pc.setType("redundant")


def _orthonormal(ranks: Communicator, mat: Any, columns: Array) -> Any:
    """The span of `columns`, as a PETSc null space."""
    gram = ranks.sums(columns.conj().T @ columns)
    squares, mixtures = scipy.linalg.eigh(gram)
    kept = squares > 1e-14 * squares.max()
    vectors = []
    for column in (columns @ (mixtures[:, kept] / np.sqrt(squares[kept]))).T:
        vectors.append(ranks.keep(mat.createVecRight()))
        vectors[-1].setArray(column)
    return ranks.keep(PETSc.NullSpace().create(vectors=vectors, comm=ranks.comm))


def _check_reason(ranks: Communicator, ksp: Any, name: str) -> None:
    """A zero pivot is left to `check_regular`."""
    pc = ksp.getPC()
    reason = Reason(int(ranks.max(abs(reason_of(pc)))))
    if reason in (Reason.NOERROR, Reason.FACTOR_NUMERIC_ZEROPIVOT, Reason.FACTOR_STRUCT_ZEROPIVOT):
        return
    words = reason.name
    if pc.getType() in ("lu", "cholesky") and pc.getFactorSolverType() == "mumps":
        words += f", and MUMPS's INFOG(1) = {pc.getFactorMatrix().getMumpsInfog(1)}"
    error = InnerSolverError(
        f"The {name} solver ({pc.getType()}) has failed with PETSc's reason {words}. Change its"
        f" options, which start with -{ksp.getOptionsPrefix()}."
    )
    error.reason = reason
    raise error
