"""Choosing a method."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .base import Preconditioner
from .basics.arrays import Sparse
from .basics.options import check_choice, check_keywords
from .kernels import serial_blas, thread_count
from .matrix import Matrix, SingularError
from .memory import in_words
from .schur import ExactInterface, Schur, Substructure
from .schwarz import AdditiveSchwarz, MultiplicativeSchwarz, OptimizedSchwarz, RestrictedSchwarz

# Entries of the factors for each entry of A. Plane problems stay under this at any size that fits
# in memory; solid ones pass it at about ten thousand unknowns.
_MOST_FILL = 20


def preconditioner(
    A: Any,
    subdomains: Any = None,
    *,
    grid: Any = None,
    precision: str = "auto",
    nullspace: Any = "auto",
    threads: int | None = None,
    **unknown: Any,
) -> Preconditioner:
    """The method that solves fastest with `A`. ``print(M)`` says which it is, and why.

    That is `Schur` with an exact interface solve for two-dimensional or plainly indefinite problems
    that fit in memory, and otherwise `MultiplicativeSchwarz`. Either is symmetric if `A` is.

    Parameters
    ----------
    A : sparse matrix or array
    subdomains : None, int, array of int or Partition
        Chosen from `A`; a count; or the subdomain of each unknown.
    grid : shape or boolean mask, optional
        Where the unknowns lie, in C order. Found from `A` when left out.
    precision : "auto", "single" or "double"
        Of the stored factors. Arithmetic is in double precision.
    nullspace : "auto", None or vectors
        "auto" takes the constants on each component whose rows sum to zero.
    threads : int, optional
        By default DDPREC_NUM_THREADS, else OMP_NUM_THREADS, else the CPUs of this process.

    Examples
    --------
    >>> import ddprec, numpy as np, scipy.sparse.linalg
    >>> A = ddprec.gallery.poisson((100, 100))
    >>> x, info = scipy.sparse.linalg.cg(A, np.ones(10_000), M=ddprec.preconditioner(A))
    >>> info
    0
    """
    check_keywords(preconditioner, unknown)
    check_choice("precision", precision, ["auto", "single", "double"])
    options = {"grid": grid, "precision": precision, "nullspace": nullspace, "threads": threads}
    matrix = A if isinstance(A, Matrix) else Matrix(A, nullspace)
    with serial_blas():
        parts = Substructure(matrix.csr, subdomains, grid, thread_count(threads), exact=True)
        fronts = ExactInterface(matrix.csr, parts)
    exact, reason = _verdict(matrix, fronts, precision == "single")
    M: Preconditioner
    if not exact:
        M = MultiplicativeSchwarz(matrix, subdomains, **options)
    else:
        try:
            M = Schur(matrix, fronts, interface="exact", **options)
        except SingularError as error:
            M = _undivided(matrix, options, error)
            reason = "a block of A is singular, so it is factorised whole, with pivoting"
    M._reason = reason
    return M


def _verdict(matrix: Matrix, fronts: ExactInterface, single: bool) -> tuple[bool, str]:
    """Whether to solve exactly, and why."""
    if excess := fronts.too_large(matrix, single):
        return False, f"an exact solve {excess}"
    fill, lattice = fronts.entries(symmetric=True) / matrix.csr.nnz, fronts.parts.lattice
    cost = (
        f"about {in_words(fronts.peak_bytes(matrix, single))} and"
        f" {fronts.analysis.operations() / 1e9:.2g} Gflop to set up"
    )
    if lattice is not None and lattice.planar:
        return True, f"A is two-dimensional, and an exact solve fits: {cost}"
    if fill <= _MOST_FILL:
        return True, f"A fills in no more than in two dimensions, and an exact solve fits: {cost}"
    if _indefinite(matrix.csr):
        return True, f"A is indefinite, which defeats Schwarz, and an exact solve fits: {cost}"
    return False, f"A fills in {fill:.0f}-fold, as in three dimensions; an exact solve takes {cost}"


def _indefinite(A: Sparse) -> bool:
    """Whether a unit vector or the constant shows it. The diagonal is mostly positive."""
    diagonal = A.diagonal().real
    return bool(diagonal.min() <= 0 or A.data.real.sum() < -1e-6 * diagonal.sum())


def _undivided(matrix: Matrix, options: dict[str, Any], error: SingularError) -> Schur:
    """A regular matrix can have singular blocks, as a saddle-point problem does."""
    with suppress(SingularError):
        return Schur(matrix, 1, interface="exact", **options)
    raise error


METHODS: dict[str, Callable[..., Preconditioner]] = {
    "auto": preconditioner,
    "additive": AdditiveSchwarz,
    "multiplicative": MultiplicativeSchwarz,
    "restricted": RestrictedSchwarz,
    "optimized": OptimizedSchwarz,
    "schur": Schur,
}
