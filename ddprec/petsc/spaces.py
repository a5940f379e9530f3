"""The null space and the near-null space that a program has attached to its operators."""

from typing import Any

import numpy as np

from ..basics.arrays import Array, Sparse
from ..matrix import row_sums
from ..method import Ranks
from . import library as PETSc

_ROUNDING = 1e-8  # of the terms in a row


def attached(
    ranks: Ranks, mat: Any, operator: Any, rows: Sparse, arguments: dict[str, Any]
) -> dict[str, Any]:
    """`nullspace` and `near_nullspace` for `mat`, whose `rows` are this rank's.

    Where the `arguments` leave them at "auto", they are those of `mat`, or else of the `operator`.
    """
    found = {name: arguments.get(name, "auto") for name in ("nullspace", "near_nullspace")}
    operators = [mat, operator] if operator.getSizes() == mat.getSizes() else [mat]
    if _is_auto(found["nullspace"]):
        vectors = _first([A.getNullSpace() for A in operators], rows.shape[0])
        # PCFIELDSPLIT puts the null space of the first operator on the second, regular or not.
        if vectors := [v for v in vectors if ranks.all(_annihilates(mat, rows, v, ranks))]:
            found["nullspace"] = np.column_stack(vectors)
    if _is_auto(found["near_nullspace"]):
        vectors = _first([A.getNearNullSpace() for A in operators], rows.shape[0])
        constant = len(vectors) == 1 and ranks.all((vectors[0] == vectors[0][:1]).all())
        found["near_nullspace"] = np.column_stack(vectors) if vectors and not constant else None
    return found


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def _first(spaces: list[Any], count: int) -> list[Array]:
    """This rank's `count` rows of the vectors of the first of these `spaces` that is set."""
    for space in spaces:
        if space.handle:
            constant = [np.ones(count, PETSc.ScalarType)] * space.hasConstant()
            return constant + [vector.getArray(readonly=True).copy() for vector in space.getVecs()]
    return []


def _annihilates(mat: Any, rows: Sparse, vector: Array, ranks: Ranks) -> bool:
    largest = ranks.max(np.abs(vector).max(initial=0))
    x, y = mat.createVecs()
    x.setArray(vector)
    mat.mult(x, y)
    product = np.abs(y.getArray(readonly=True))
    x.destroy()
    y.destroy()
    rounding = max(_ROUNDING, 100 * float(np.finfo(rows.dtype).eps))
    return bool((product <= rounding * largest * row_sums(rows, np.abs(rows.data))).all())
