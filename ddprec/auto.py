"""Choosing a method, in the same way on any number of ranks."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from .base import Preconditioner
from .basics.arrays import MatrixLike
from .basics.options import check_choice, check_keywords
from .columns import worthwhile
from .kernels import thread_count
from .matrix import Matrix
from .matrix.candidates import Vectors, as_candidates
from .memory import in_words
from .method import Level, level_of
from .method.border import without_border
from .method.cost import PLANE_FILL, direct_cost
from .method.definiteness import is_indefinite
from .partition import Partition
from .partition.lattice import Grid
from .schur import ExactInterface, Schur, TooLargeError
from .schwarz import AdditiveSchwarz, MultiplicativeSchwarz, OptimizedSchwarz, RestrictedSchwarz
from .schwarz.given import are_lists

_SOLVES = 25  # for which a set-up is expected to serve
# Measured costs, in nanoseconds. For each entry of A: what an exact solve's analysis takes beyond
# the set-up of multilevel Schwarz, and a solve by the latter.
_ANALYSIS, _SCHWARZ = 300.0, 65.0
_OPERATION, _ENTRY = 0.012, 0.65  # of a factorisation; of its factors, in a solve


def preconditioner(
    A: MatrixLike | Matrix,
    subdomains: ArrayLike | Partition | None = None,
    *,
    grid: Grid | None = None,
    precision: str = "auto",
    nullspace: Vectors | str | None = "auto",
    near_nullspace: Vectors | None = None,
    threads: int | None = None,
    **unknown: object,
) -> Preconditioner:
    """The method that solves fastest with `A`. ``print(M)`` says which it is, and why.

    That is the exact solve of `Schur` for two-dimensional, small or plainly indefinite problems
    that fit in memory. Otherwise it is `MultiplicativeSchwarz`: on the water columns if there are
    such, and else on many levels. Either is symmetric if `A` is.

    Parameters
    ----------
    A : sparse matrix or array
    subdomains : None, "columns", int, array of int or Partition
        Chosen from `A`; its water columns; a count; or the subdomain of each unknown.
    grid : shape or boolean mask, optional
        Where the unknowns lie, in C order. Found from `A` when left out.
    precision : "auto", "single" or "double"
        Of the stored factors. Arithmetic is in double precision.
    nullspace : "auto", None or vectors
        "auto" takes the constants on each component whose rows sum to zero.
    near_nullspace : vectors, optional
        What `A` nearly annihilates, such as rigid motions, for the coarse space of Schwarz.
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
    options: dict[str, Any] = {
        "grid": grid,
        "precision": precision,
        "nullspace": nullspace,
        "threads": threads,
    }
    matrix = A if isinstance(A, Matrix) else Matrix(A, nullspace, threads=threads)
    if near_nullspace is not None:
        matrix.candidates = as_candidates(near_nullspace, matrix.csr)
    exact, reason = _verdict(
        without_border(level_of(matrix, thread_count(threads))), subdomains, grid
    )
    if exact:
        try:
            return _exact(matrix, subdomains, options, reason)
        except TooLargeError as error:
            reason = f"an exact solve {error.shortage}"
    M = MultiplicativeSchwarz(matrix, subdomains, **options)
    M.reason = reason
    return M


def _verdict(A: Level, subdomains: Any, grid: Any) -> tuple[bool, str]:
    """Whether to solve exactly, and why."""
    if isinstance(subdomains, str) or A.ranks.any(getattr(subdomains, "is_columns", False)):
        return False, "its columns were asked for"
    if are_lists(subdomains, len(A)):
        return False, "only Schwarz takes lists of unknowns"
    if A.fill() <= PLANE_FILL:
        return True, "A fills in no more than in two dimensions"
    if is_indefinite(A):
        return True, "A is indefinite, which defeats Schwarz"
    cost = direct_cost(A.csr)
    operations = A.ranks.max(cost.operations / cost.entries) * A.fill()
    set_up = (_ANALYSIS + _OPERATION * operations) * A.ranks.size  # the last fronts are not shared
    if set_up + _SOLVES * _ENTRY * A.fill() > _SOLVES * _SCHWARZ:
        return False, f"A would fill in {A.fill():.0f}-fold, as in three dimensions"
    if worthwhile(A, subdomains, grid):
        return False, "A has columns with few slow modes"
    return True, "A fills in so little that its factors pay"


def _exact(matrix: Matrix, subdomains: Any, options: dict[str, Any], reason: str) -> Schur:
    M = Schur(matrix, subdomains, interface="exact", **options)
    plan, A = M.plan, level_of(matrix, M.threads)
    assert isinstance(plan.interface, ExactInterface)
    if plan.parts.lattice is not None and plan.parts.lattice.planar:
        reason = "A is two-dimensional"
    needed = plan.interface.peak_bytes(A, A.single(options["precision"]))
    work = plan.interface.analysis.operations() / 1e9
    cost = f"about {in_words(needed)} and {work:.2g} Gflop to set up"
    M.reason = f"{reason}, and an exact solve fits: {cost}"
    return M


METHODS: dict[str, Callable[..., Preconditioner]] = {
    "auto": preconditioner,
    "additive": AdditiveSchwarz,
    "multiplicative": MultiplicativeSchwarz,
    "restricted": RestrictedSchwarz,
    "optimized": OptimizedSchwarz,
    "schur": Schur,
}
