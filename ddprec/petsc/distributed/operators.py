"""PETSc's scatters, matrices and solvers as operators on blocks of this rank's rows."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...basics.arrays import Array, Sparse
from ...matrix import SingularError, row_sums
from .. import library as PETSc
from ..reading import rows_of
from .ranks import Ranks

_SINGULAR = 1e13  # the solution for a load of the size of the rows


def _each_row(
    ranks: Ranks, call: Callable[[Any, Any], None], vectors: tuple[Any, Any], x: Array, y: Array
) -> Array:
    """Run `call` on each row of `x` and `y`, which the `vectors` wrap without a copy."""
    ranks.check()
    for given, result in zip(x, y, strict=True):
        vectors[0].placeArray(np.ascontiguousarray(given, PETSc.ScalarType))
        vectors[1].placeArray(result)
        try:
            call(*vectors)
        finally:
            for vector in vectors:
                vector.resetArray()
    return y


class Halo:
    """The map from this rank's `count` values to those followed by copies of its `ghosts`."""

    def __init__(self, ranks: Ranks, count: int, ghosts: Array) -> None:
        self.ranks, self.count, self.ghosts = ranks, count, ghosts
        self._own = ranks.vector(count)
        self._copies = ranks.keep(PETSc.Vec().createSeq(len(ghosts), comm=PETSc.COMM_SELF))
        wanted = PETSc.IS().createGeneral(ghosts.astype(PETSc.IntType), comm=PETSc.COMM_SELF)
        self._scatter = ranks.keep(PETSc.Scatter().create(self._own, wanted, self._copies, None))
        wanted.destroy()

    def __call__(self, x: Array) -> Array:
        return np.concatenate([x, self.fetch(x)], axis=1)

    @property
    def T(self) -> "_Folding":
        return _Folding(self)

    def fetch(self, x: Array) -> Array:
        copies = np.empty((len(x), len(self.ghosts)), PETSc.ScalarType)
        return _each_row(self.ranks, self._scatter.scatter, (self._own, self._copies), x, copies)

    def extend(self, values: Array) -> Array:
        """As a call, but for one vector of any type."""
        copies = self.fetch(values[None])[0]
        return np.append(values, (copies if np.iscomplexobj(values) else copies.real)).astype(
            values.dtype
        )

    def send(self, copies: Array, x: Array) -> Array:
        """Add `copies` to their originals in `x`."""

        def reverse(source: Any, target: Any) -> None:
            self._scatter.scatter(source, target, PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)

        return _each_row(self.ranks, reverse, (self._copies, self._own), copies, x)

    @contextmanager
    def sharing(self, z: Array) -> Iterator[None]:
        """What a rank does meanwhile to its extended block `z` reaches the other ranks."""
        own, copies = z[:, : self.count], z[:, self.count :]
        before = copies.copy()
        yield
        copies[:] = self.fetch(self.send(copies - before, own))


@dataclass(frozen=True)
class _Folding:
    T: Halo

    def __call__(self, z: Array) -> Array:
        return self.T.send(z[:, self.T.count :], z[:, : self.T.count].copy())


class MatOperator:
    """A distributed sparse matrix."""

    def __init__(self, ranks: Ranks, mat: Any) -> None:
        self.ranks, self.transposed = ranks, False
        self._calls = mat.mult, mat.multTranspose
        self._vectors = tuple(ranks.vector(count) for count in mat.getLocalSize()[::-1])

    def __call__(self, x: Array) -> Array:
        source, target = self._vectors[:: -1 if self.transposed else 1]
        y = np.zeros((len(x), target.getLocalSize()), PETSc.ScalarType)
        return _each_row(self.ranks, self._calls[self.transposed], (source, target), x, y)

    def residual(self, b: Array, x: Array) -> Array:
        product = self(x)
        return np.subtract(b, product, out=product)

    @property
    def T(self) -> "MatOperator":
        other = copy.copy(self)
        other.transposed = not self.transposed
        return other


class Inverse(MatOperator):
    """The inverse of a distributed matrix, by a KSP with the options prefix ``pc_dd_<name>_``.

    By default it is a parallel direct solver. A SingularError holds the offending one of
    `numbers`, which name this rank's rows.
    """

    def __init__(self, ranks: Ranks, mat: Any, name: str, symmetric: bool, numbers: Array) -> None:
        super().__init__(ranks, mat)
        mat.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
        ksp = ranks.keep(PETSc.KSP().create(ranks.comm))
        ksp.setOptionsPrefix(f"{ranks.prefix}{name}_")
        ksp.setOperators(mat)
        ksp.setType("preonly")
        _choose_direct_solver(ksp.getPC(), symmetric)
        ksp.setFromOptions()
        self._calls = ksp.solve, ksp.solve if symmetric else ksp.solveTranspose

        rows: Sparse = rows_of(mat)
        load = row_sums(rows, np.abs(rows.data)) * np.random.default_rng(0).uniform(
            0.5, 1, len(numbers)
        )
        x = np.nan_to_num(np.abs(self(load[None])[0]), nan=np.inf)
        worst = ranks.table([x.max(), numbers[x.argmax()]] if len(x) else [0.0, 0.0])
        if worst[:, 0].max() > _SINGULAR or ksp.getConvergedReason() == _PC_FAILED:
            raise SingularError(int(worst[worst[:, 0].argmax(), 1]))


_PC_FAILED = -11  # KSP_DIVERGED_PC_FAILED, which petsc4py has spelt in more than one way


def _choose_direct_solver(pc: Any, symmetric: bool) -> None:
    for package in ("mumps", "superlu_dist"):
        if PETSc.Sys.hasExternalPackage(package):
            pc.setType("cholesky" if symmetric and package == "mumps" else "lu")
            pc.setFactorSolverType(package)
            return
    pc.setType("redundant")


@dataclass(frozen=True)
class Selection:
    """The map from `size` values to those at `places`, or its transpose."""

    places: Array
    size: int
    transposed: bool = False

    def __call__(self, x: Array) -> Array:
        if not self.transposed:
            return x.take(self.places, axis=1)
        y = np.zeros((len(x), self.size), x.dtype)
        y[:, self.places] = x
        return y

    @property
    def T(self) -> "Selection":
        return replace(self, transposed=not self.transposed)
