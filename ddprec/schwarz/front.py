"""The arguments and members that the Schwarz preconditioners share."""

import copy
from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from ..base import Preconditioner
from ..basics.arrays import Array, MatrixLike, Sparse
from ..basics.options import check_choice, invalid, is_count
from ..coarse import CORRECTIONS, check_coarse
from ..matrix import Matrix
from ..matrix.candidates import Vectors
from ..method import Decomposition
from ..method.bordered import Bordered
from ..partition import Partition
from ..partition.lattice import Grid
from .local import LocalMatrices, dirichlet
from .method import Combination, TwoLevelPlan
from .settings import Settings

MakesSolver: TypeAlias = Callable[[Sparse], object]


class Schwarz(Preconditioner):
    """An overlapping Schwarz method. The subclasses say how the local solves combine.

    Parameters
    ----------
    A : sparse matrix or array
    subdomains : None, "columns", int, array of int, Partition or list of arrays
        Chosen from `A`; its water columns; a count; the subdomain of each unknown; or the unknowns
        of each subdomain. Those may overlap, and grow only if `overlap` is given.
    grid : shape or boolean mask, optional
        Where the unknowns lie, in C order. Found from `A` when left out.
    overlap : "auto", int or "minimal"
        Layers added on each side; or with "minimal", neighbours share one line.
    coarse : "auto", None, "ruge_stuben", "smoothed_aggregation", "spectral", or your own
        The coarse space. Your own is a pyamg MultilevelSolver, a prolongation matrix, or a function
        ``(A, subdomains) -> P``, which gets the unknowns of each subdomain.
    coarse_solver : "auto", "direct" or callable
        "auto" is direct unless the coarse problem is large, and then adds levels. A callable takes
        the coarse matrix and returns its solver: a function, a LinearOperator or a matrix.
    correction : "auto", "additive", "deflated" or "balanced"
        How the coarse solve joins the local ones. "deflated" is not symmetric.
    local : "auto", "direct", "gauss_seidel", "amg", "jacobi" or callable
        The local solver. A callable takes a local matrix and returns its solver.
    precision : "auto", "single" or "double"
        Of the stored factors. Arithmetic is in double precision.
    nullspace : "auto", None or vectors
        "auto" takes the constants on each component whose rows sum to zero.
    near_nullspace : vectors, optional
        What `A` nearly annihilates, such as rigid motions. The coarse space will hold them.
    threads : int, optional
    """

    _corrections: tuple[str, ...] = tuple(CORRECTIONS)
    _matrices: LocalMatrices = staticmethod(dirichlet)
    _own_matrices = False  # whether the user made the local matrices

    def __init__(
        self,
        A: MatrixLike | Matrix,
        subdomains: ArrayLike | Partition | None = None,
        *,
        grid: Grid | None = None,
        overlap: int | str = "auto",
        coarse: str | MatrixLike | Callable[[Sparse, list[Array]], MatrixLike] | None = "auto",
        coarse_solver: str | MakesSolver = "auto",
        correction: str = "auto",
        local: str | MakesSolver = "auto",
        precision: str = "auto",
        nullspace: Vectors | str | None = "auto",
        near_nullspace: Vectors | None = None,
        threads: int | None = None,
    ) -> None:
        if not is_count(overlap) and not _among(overlap, ["auto", "minimal"]):
            raise invalid("overlap", overlap, ["auto", "minimal"], "or a number of layers")
        for name, solver, names in (
            ("local", local, ["auto", "gauss_seidel", "direct", "amg", "jacobi"]),
            ("coarse_solver", coarse_solver, ["auto", "direct"]),
        ):
            if not callable(solver) and not _among(solver, names):
                raise invalid(name, solver, names, "or a callable")
        check_choice("correction", correction, ["auto", *self._corrections])
        check_choice("precision", precision, ["auto", "single", "double"])
        check_coarse(coarse)
        method = Settings(
            self._combination(correction),
            copy.copy(subdomains),
            copy.copy(grid),
            overlap,
            coarse,
            coarse_solver,
            local,
            precision,
            self._matrices,
        )
        # The user's parts were made for the user's matrix, so its rows must stay as they are.
        own_parts = self._own_matrices or callable(local) or not isinstance(coarse, str | None)
        super().__init__(
            A,
            Bordered(method),
            nullspace=nullspace,
            near_nullspace=near_nullspace,
            normalise=not own_parts,
            threads=threads,
        )

    def _combination(self, correction: str) -> Combination:
        raise NotImplementedError

    @property
    def _parts(self) -> Decomposition:
        assert isinstance(self.plan, TwoLevelPlan)
        return self.plan.parts

    @property
    def partition(self) -> Partition:
        return self._parts.partition

    @property
    def subdomains(self) -> list[Array]:
        """The unknowns of each subdomain, overlap included, ascending."""
        return self._parts.unknowns()


def _among(value: Any, names: list[str]) -> bool:
    return isinstance(value, str) and value in names
