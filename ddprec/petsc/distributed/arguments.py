"""The arguments of a method, which are for all ranks together, as one rank needs them."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array
from ...basics.options import invalid, is_count
from ...partition import Lattice
from .ranks import Communicator
from .share import Share


def check_shared(ranks: Communicator, name: str, arguments: dict[str, Any]) -> None:
    """All ranks must have the same settings. Arrays and functions are each rank's own."""
    settings = {
        key: value if isinstance(value, str | int | float | None) else "given"
        for key, value in sorted(arguments.items())
        if key not in ("threads", "grid")
    }
    ranks.require_same("their options", (name, settings, sorted(ranks.inner.items())))
    if not isinstance(arguments.get("transmission", ""), str | int | float):
        raise TypeError("Under MPI, transmission is the name of a condition or a number.")
    if sp.issparse(coarse := arguments.get("coarse")):
        ranks.require_same("the number of columns of coarse", arguments["coarse"].shape[1])
    elif not isinstance(coarse, str | None):
        raise TypeError(
            "Under MPI, coarse is a name, or a prolongation as a PETSc matrix whose rows have the"
            " same owners as those of A."
        )


def own_parts(arguments: dict[str, Any]) -> bool:
    """Whether the user has made parts for the matrix, whose rows must then keep their scale."""
    return callable(arguments.get("local")) or sp.issparse(arguments.get("coarse"))


def is_tied_to_ranks(arguments: dict[str, Any]) -> bool:
    """Whether an argument describes the rows of this rank, which must then stay on it."""
    counted = isinstance(arguments.get("subdomains"), str | int | np.integer | None)
    return not counted or sp.issparse(arguments.get("coarse"))


def local_columns(ranks: Communicator, name: str, given: Any, A: Share) -> Any:
    """The vectors of the argument of this `name` as columns; or else "auto" or None."""
    if given is None or (isinstance(given, str) and given == "auto"):
        return given
    if isinstance(given, str):
        raise invalid(name, given, ["auto", None], "or vectors")
    vectors, types = np.asarray(given), "biuf" + A.rows.dtype.kind
    if vectors.dtype.kind not in types or vectors.ndim not in (1, 2) or len(A) not in vectors.shape:
        raise ValueError(
            f"{name} has shape {vectors.shape}. Pass this rank's {len(A)} rows of the vectors, or"
            " attach them to the matrix."
        )
    if not np.isfinite(vectors).all():
        raise ValueError(f"{name} must be finite. Correct the vectors.")
    columns = vectors[:, None] if vectors.ndim == 1 else vectors
    columns = np.array(columns if len(columns) == len(A) else columns.T, A.rows.dtype)
    ranks.require_same(f"the number of vectors in {name}", columns.shape[1])
    return columns if columns.shape[1] else None


def for_this_rank(
    ranks: Communicator, arguments: dict[str, Any], mat: Any, box: Any, moved: Array | None
) -> dict[str, Any]:
    """The `arguments` with this rank's share of the subdomains and of the grid.

    `box` is the shape of its rows of `mat`, if that is known. It has the `moved` rows instead.
    """
    first, last = mat.getOwnershipRange()
    count = last - first if moved is None else len(moved)
    mine = arguments | {"subdomains": arguments.get("subdomains"), "grid": None}
    if is_count(subdomains := mine["subdomains"], 1):  # as by PETSc's asm, and at least one a rank
        turn, busy = ranks.before(int(count > 0))
        mine["subdomains"] = max(subdomains // busy + int(turn < subdomains % busy), 1)
    if (grid := arguments.get("grid")) is not None:
        rows = np.arange(first, last) if moved is None else moved
        mine["grid"] = _mask(grid, rows, mat.getSize()[0])
    if box is not None:  # a DMDA has its own numbering
        mine["grid"] = box if moved is None else None
    if not count:  # this rank has only the identity row that it was given
        mine["grid"] = None
        mine["subdomains"] = subdomains if isinstance(subdomains, str | None) else 1
        if sp.issparse(mine.get("coarse")):
            mine["coarse"] = sp.csr_array((1, int(arguments["coarse"].shape[1])), dtype=np.float64)
    return mine


def _mask(grid: Any, rows: Array, total: int) -> Array | None:
    """The cells of these ascending `rows` within their bounding box."""
    shape = isinstance(grid, tuple | list) and all(is_count(side, 1) for side in grid)
    if shape and math.prod(grid) != total:
        raise ValueError(
            f"grid has shape {tuple(grid)}, and A has {total} rows. Correct the shape."
        )
    if shape:
        cells = np.array(np.unravel_index(rows, grid))
    else:
        cells = Lattice.from_grid(grid, total).coordinates[:, rows]
    if not len(rows):
        return None
    cells -= cells.min(axis=1, keepdims=True)
    mask = np.zeros(cells.max(axis=1) + 1, bool)
    mask[tuple(cells)] = True
    return mask
