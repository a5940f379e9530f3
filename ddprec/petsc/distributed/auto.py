"""Choosing a method under MPI."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...basics.options import check_choice
from ...kernels import serial_blas, thread_count
from ...schur import ExactInterface
from .matrix import DistributedMatrix
from .method import Distributed
from .rows import Rows
from .schur import Schur, substructure, too_large
from .schwarz import AdditiveSchwarz, MultiplicativeSchwarz, OptimizedSchwarz, RestrictedSchwarz

_MOST_FILL = 20  # entries of the factors, or of the dense blocks, for each entry of A
_SMALL = 1_000_000  # entries that cost nothing to speak of


def preconditioner(
    rows: Rows,
    subdomains: Any = None,
    *,
    grid: Any = None,
    precision: str = "auto",
    nullspace: Any = "auto",
    threads: int | None = None,
) -> Distributed:
    """`Schur` where an exact solve is cheap, as on one rank; otherwise `MultiplicativeSchwarz`."""
    check_choice("precision", precision, ["auto", "single", "double"])
    options = {"grid": grid, "precision": precision, "nullspace": nullspace, "threads": threads}
    matrix = DistributedMatrix(rows, nullspace)
    with serial_blas():
        parts = substructure(matrix, subdomains, grid, thread_count(threads), exact=True)
        fronts = ExactInterface(matrix.csr, parts)
    exact, reason = _verdict(matrix, fronts, precision == "single")
    M: Distributed
    if exact:
        M = Schur(matrix, fronts, interface="exact", **options)
    else:
        M = MultiplicativeSchwarz(matrix, subdomains, **options)
    M._reason = reason
    return M


def _verdict(matrix: DistributedMatrix, fronts: ExactInterface, single: bool) -> tuple[bool, str]:
    """Whether to solve exactly, and why."""
    if excess := too_large(matrix, fronts, single):
        return False, f"an exact solve {excess}"
    lattice, block = fronts.parts.lattice, len(fronts.parts.kept) ** 2
    planar = lattice is not None and lattice.planar
    factors = 0 if planar else fronts.entries(symmetric=True) - block
    table = matrix.ranks.table([matrix.csr.nnz + matrix.cut.nnz, factors, block])
    entries, factors, dense = np.sum(table, axis=0)
    if factors > _MOST_FILL * entries:
        return False, f"A fills in {factors / entries:.0f}-fold, as in three dimensions"
    if dense > max(_MOST_FILL * entries, _SMALL):
        return False, f"the edges between ranks would fill in A {dense / entries:.0f}-fold"
    return True, "A fills in no more than in two dimensions, and an exact solve fits"


METHODS: dict[str, Callable[..., Distributed]] = {
    "auto": preconditioner,
    "additive": AdditiveSchwarz,
    "multiplicative": MultiplicativeSchwarz,
    "restricted": RestrictedSchwarz,
    "optimized": OptimizedSchwarz,
    "schur": Schur,
}
