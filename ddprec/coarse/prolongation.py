"""The `coarse` argument, resolved into one prolongation matrix."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import multigrid
from ..basics.arrays import Array, Sparse
from ..basics.options import invalid
from ..matrix import without_zeros

NAMES = ("auto", *multigrid.METHODS)
_LEAST_RATIO = 24  # of fine to coarse unknowns: three Ruge-Stuben levels in two dimensions
_MOST_SOLID = 20_000  # coarse unknowns, if its rows are as long as in three dimensions


def check_coarse(coarse: Any) -> None:
    if isinstance(coarse, str):
        valid = coarse in NAMES
    else:
        valid = coarse is None or hasattr(coarse, "levels") or np.ndim(coarse) in (1, 2)
    if not valid:
        others = "a pyamg MultilevelSolver, or a prolongation matrix"
        raise invalid("coarse", coarse, [None, *NAMES], others)


def prolongation(
    A: Sparse, coarse: Any, planar: bool, candidates: Array | None = None, threads: int = 1
) -> tuple[Sparse | None, str]:
    """P, or None if `A` cannot be coarsened, and where it came from.

    Smoothed aggregation keeps the columns of `candidates` in the span of P, so "auto" takes it.
    """
    n = A.shape[0]
    if not isinstance(coarse, str) and not hasattr(coarse, "levels"):
        return _checked(coarse, A), "the given prolongation"
    most = n / _LEAST_RATIO if planar else min(n / _LEAST_RATIO, max(_MOST_SOLID, n / 400))
    if isinstance(coarse, str):
        method = multigrid.suitable_method(A) if coarse == "auto" else coarse
        if coarse == "auto" and candidates is not None:
            method = "smoothed_aggregation"
        P, levels = _product(multigrid.prolongators(A, method, candidates, threads), most)
        return P, f"{levels} levels of pyamg's {method}"
    P, levels = _product((level.P for level in coarse.levels[:-1]), most)
    return None if P is None else _checked(P, A), f"{levels} levels of the given hierarchy"


def _product(prolongators: Iterable[Sparse], most: float) -> tuple[Sparse | None, int]:
    """The product of as many prolongators as it takes to have at `most` so many columns."""
    used = []
    for P in prolongators:
        used.append(sp.csr_array(P.tocsr()))
        if P.shape[1] <= most:
            break
    product = None
    for P in reversed(used):
        product = P if product is None else P @ product
    return product, len(used)


def _checked(P: Any, A: Sparse) -> Sparse:
    P = P if sp.issparse(P) else np.asarray(P).reshape(len(P), -1)
    if P.shape[0] != A.shape[0] or P.shape[1] > P.shape[0]:
        raise ValueError(
            f"The prolongation has shape {P.shape}, and A has {A.shape[0]} rows. It needs one row"
            " for each unknown and a column for each coarse one."
        )
    if P.dtype.kind not in "biuf" + A.dtype.kind:
        raise TypeError(f"The prolongation holds {P.dtype}. Pass numbers, real ones if A is real.")
    P = without_zeros(sp.csr_array(P.astype(np.promote_types(P.dtype, np.float64))))
    if not np.isfinite(P.data).all():
        raise ValueError("The prolongation has an entry that is not finite. Correct it.")
    return P
