"""What the overlapping Schwarz methods share: subdomains, local solves and the coarse level."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..base import Preconditioner
from ..basics.arrays import Array, Sparse
from ..basics.options import check_choice, invalid, is_count
from ..coarse import CORRECTIONS, CoarseSpace, check_coarse, prolongation
from ..local import INEXACT, Layout, LocalSolves, approximate, factorise, restrict
from ..matrix import Matrix, SingularError, is_self_adjoint, same_pattern
from ..operators import Operator, SparseOperator
from ..partition import choose_lattice, choose_partition, colour, overlapping, rings
from .tuning import tune

_SINGLE_FROM = 100_000  # unknowns; smaller factors stay in cache anyway


class Schwarz(Preconditioner):
    """An overlapping Schwarz method. The subclasses say how the local solves combine.

    Parameters
    ----------
    A : sparse matrix or array
    subdomains : None, int, array of int or Partition
        Chosen from `A`; a count; or the subdomain of each unknown.
    grid : shape or boolean mask, optional
        Where the unknowns lie, in C order. Found from `A` when left out.
    overlap : "auto", int or "minimal"
        Layers added on each side; or with "minimal", neighbours share one line.
    coarse : "auto", None, "ruge_stuben", "smoothed_aggregation", MultilevelSolver or matrix
        The coarse space: pyamg's, or the span of the columns of a prolongation matrix.
    correction : "auto", "additive", "deflated" or "balanced"
        How the coarse solve joins the local ones. "deflated" is not symmetric.
    local : "direct", "amg", "jacobi" or callable
        The local solver. A callable takes a local matrix and returns its solver.
    precision : "auto", "single" or "double"
        Of the stored factors. Arithmetic is in double precision.
    nullspace : "auto", None or vectors
        "auto" takes the constants on each component whose rows sum to zero.
    threads : int, optional
    """

    _corrections: tuple[str, ...] = tuple(CORRECTIONS)

    def __init__(
        self,
        A: Any,
        subdomains: Any = None,
        *,
        grid: Any = None,
        overlap: int | str = "auto",
        coarse: Any = "auto",
        correction: str = "auto",
        local: str | Callable[..., Any] = "direct",
        precision: str = "auto",
        nullspace: Any = "auto",
        threads: int | None = None,
    ) -> None:
        if not is_count(overlap) and not (
            isinstance(overlap, str) and overlap in ("auto", "minimal")
        ):
            raise invalid("overlap", overlap, ["auto", "minimal"], "or a number of layers")
        if not callable(local) and not (isinstance(local, str) and local in ("direct", *INEXACT)):
            raise invalid("local", local, ["direct", *INEXACT], "or a callable")
        check_choice("correction", correction, ["auto", *self._corrections])
        check_coarse(coarse)
        self._overlap_wanted, self._coarse_wanted = overlap, coarse
        self._correction_wanted, self._local = correction, local
        if callable(local) or not isinstance(coarse, str | None):
            self._normalise = False  # the user's parts were made for the user's matrix
        super().__init__(A, subdomains, grid, precision, nullspace, threads)

    @property
    def subdomains(self) -> list[Array]:
        """The unknowns of each subdomain, overlap included, ascending."""
        return np.split(self._subdomains.members.copy(), self._subdomains.starts[1:-1])

    def _one_level(self, A: SparseOperator, colours: list[LocalSolves]) -> Operator:
        raise NotImplementedError

    def _default_correction(self) -> str:
        raise NotImplementedError

    def _local_matrices(self, matrix: Matrix, blocks: Sparse, outside: Sparse) -> Sparse:
        """The block-diagonal matrix to solve with, given what `restrict` makes of the matrix."""
        return blocks

    def _analyse(self, matrix: Matrix) -> None:
        A = matrix.csr
        lattice = choose_lattice(A, self._subdomains_wanted, self._grid)
        planar = lattice is not None and lattice.planar
        tuning = tune(A, planar)
        self._overlap = tuning.overlap if self._overlap_wanted == "auto" else self._overlap_wanted
        self.partition = choose_partition(A, self._subdomains_wanted, lattice, tuning.size)
        self._subdomains = overlapping(A, self.partition, lattice, self._overlap)
        self._layout: Layout | None = None
        self._colours: list[Array] = []

        self._coarse: CoarseSpace | None = None
        layers = 0 if isinstance(self._overlap, str) else self._overlap
        if self._coarse_wanted is None:
            self._coarse_origin = "none"
        elif self._coarse_is_auto and len(self.partition) == 1 and self._local == "direct":
            self._coarse_origin = "none: there is one subdomain"
        elif self._coarse_is_auto and not tuning.needs_coarse_level(layers):
            self._coarse_origin = f"none: the deformation radius is {tuning.radius:.2g} cells"
        else:
            P, origin = prolongation(
                A, self._coarse_wanted, planar, matrix.candidates, self.threads
            )
            self._coarse = CoarseSpace(P) if P is not None and P.nnz else None
            self._coarse_origin = origin if self._coarse else "none: A cannot be coarsened"

    @property
    def _coarse_is_auto(self) -> bool:
        return isinstance(self._coarse_wanted, str) and self._coarse_wanted == "auto"

    @property
    def _correction(self) -> str:
        wanted = self._correction_wanted
        return self._default_correction() if wanted == "auto" else wanted

    def _factorise(self, matrix: Matrix) -> Operator:
        blocks, outside = restrict(matrix.csr, self._subdomains)
        return self._combine(matrix, self._local_solves(matrix, blocks, outside), outside)

    def _combine(self, matrix: Matrix, colours: list[LocalSolves], outside: Sparse) -> Operator:
        A = SparseOperator(matrix.csr, self.threads, matrix.symmetric)
        M, Q = self._one_level(A, colours), self._coarse_solver(matrix)
        return M if Q is None else CORRECTIONS[self._correction](A, Q, M)

    def _local_solves(self, matrix: Matrix, plain: Sparse, outside: Sparse) -> list[LocalSolves]:
        """The solves of each colour."""
        subdomains = self._subdomains
        if not self._colours:
            colours = colour(subdomains, rings(subdomains, outside), self.partition)
            self._colours = [np.flatnonzero(colours == c) for c in range(colours.max() + 1)]
        blocks = self._local_matrices(matrix, plain, outside)
        if self._local != "direct":
            return approximate(subdomains, blocks, self._colours, self._local)
        if not same_pattern(blocks, plain):
            self._layout = Layout(replace(subdomains, template=None), blocks, None, self.threads)
        elif self._layout is None:
            self._layout = Layout(subdomains, blocks, outside, self.threads)
        return factorise(
            self._layout,
            blocks,
            self._colours,
            symmetric=matrix.symmetric and (blocks is plain or not (blocks != blocks.T).nnz),
            single=self._single(len(matrix) >= _SINGLE_FROM),
            threads=self.threads,
        )

    def _coarse_solver(self, matrix: Matrix, rows: Array | None = None) -> Operator | None:
        if self._coarse is None:
            return None
        self._coarse = copy.copy(self._coarse)  # it remembers its analysis
        try:
            return self._coarse.solver(matrix, self.threads, rows)
        except SingularError:
            if not self._coarse_is_auto:
                raise
            self._coarse, self._coarse_origin = None, "none: pyamg's coarse matrix is singular"
            return None

    def _keeps_symmetry(self) -> bool:
        if self._coarse is not None and self._correction == "deflated":
            return False
        if self._local == "direct":
            return True
        return is_self_adjoint(self, conjugate=self.matrix.hermitian)

    def _settings(self) -> dict[str, str]:
        local = getattr(self._local, "__name__", self._local)
        if self._layout is not None:
            precision = "single" if self._single(self.shape[0] >= _SINGLE_FROM) else "double"
            local = f"direct, factors in {precision} precision, {self._layout}"
        coarse = self._coarse_origin
        if self._coarse is not None:
            coarse = f"{len(self._coarse):,} unknowns from {coarse}; {self._correction} correction"
        overlap = f"{self._overlap}; {len(self._colours)} colours"
        return {"overlap": overlap, "local solves": str(local), "coarse level": coarse}
