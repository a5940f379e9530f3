"""Coarse spaces from pyamg and from the user."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import multigrid
from ..basics.arrays import Array, MatrixLike, Sparse
from ..basics.options import invalid
from ..matrix import without_zeros
from ..method import Decomposition, Level
from .level import Space

NAMES = ("auto", *multigrid.METHODS, "spectral")


def check_coarse(coarse: Any) -> None:
    if isinstance(coarse, str):
        valid = coarse in NAMES
    else:
        valid = coarse is None or hasattr(coarse, "levels") or callable(coarse)
        valid = valid or np.ndim(coarse) in (1, 2)
    if not valid:
        others = "a pyamg MultilevelSolver, a prolongation matrix, or a function that makes one"
        raise invalid("coarse", coarse, [None, *NAMES], others)


@dataclass(frozen=True)
class Multigrid:
    """As many levels of pyamg's `method` as leave at `most` so many unknowns, and at least one.

    Smoothed aggregation keeps near-null vectors in the span of P, so "auto" takes it for them.
    """

    method: str
    most: float

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        block, method = A.block(), self.method
        if method == "auto":
            known = A.candidates is not None
            method = "smoothed_aggregation" if known else multigrid.suitable_method(block)
        levels = multigrid.prolongators(block, method, A.candidates, A.threads)
        P, count = _product(levels, self.most, len(A))
        return Space(P, f"{count} levels of pyamg's {method}", optional=self.method == "auto")


@dataclass(frozen=True)
class Hierarchy:
    """The same from the user's pyamg solver."""

    solver: Any
    most: float

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        P, count = _product((level.P for level in self.solver.levels[:-1]), self.most, len(A))
        return Space(_checked(P, A.csr), f"{count} levels of the given hierarchy")


@dataclass(frozen=True)
class Prolongation:
    """The user's matrix."""

    P: MatrixLike

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        return Space(_checked(self.P, A.csr), "the given prolongation")


@dataclass(frozen=True)
class UsersSpace:
    """What the user's function makes of the matrix and the unknowns of each subdomain."""

    make: Callable[[Sparse, list[Array]], MatrixLike]

    def __call__(self, A: Level, parts: Decomposition) -> Space:
        P = self.make(A.csr.copy(), parts.unknowns())
        if not sp.issparse(P) and np.ndim(P) not in (1, 2):  # type: ignore[arg-type]
            raise TypeError(
                f"coarse= returned a {type(P).__name__}. It must return the prolongation, a sparse"
                " or dense matrix with one row for each unknown."
            )
        return Space(_checked(P, A.csr), getattr(self.make, "__name__", "the given function"))


def _product(prolongators: Iterable[Sparse], most: float, rows: int) -> tuple[Sparse, int]:
    """The product of as many prolongators as it takes to have at `most` so many columns."""
    used = []
    for P in prolongators:
        used.append(sp.csr_array(P.tocsr()))
        if P.shape[1] <= most:
            break
    product = used[-1] if used else sp.csr_array((rows, 0))
    for P in reversed(used[:-1]):
        product = P @ product
    return product, len(used)


def _checked(given: Any, A: Sparse) -> Sparse:
    P = given if sp.issparse(given) else np.asarray(given).reshape(len(given), -1)
    if P.shape[0] != A.shape[0] or P.shape[1] > P.shape[0]:
        raise ValueError(
            f"The prolongation has shape {P.shape}, and A has {A.shape[0]} rows. It needs one row"
            " for each unknown and a column for each coarse one."
        )
    if P.dtype.kind not in "biuf" + A.dtype.kind:
        raise TypeError(f"The prolongation holds {P.dtype}. Pass numbers, real ones if A is real.")
    checked = without_zeros(sp.csr_array(P.astype(np.promote_types(P.dtype, np.float64))))
    if not np.isfinite(checked.data).all():
        raise ValueError("The prolongation has an entry that is not finite. Correct it.")
    return checked
