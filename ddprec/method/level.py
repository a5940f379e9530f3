"""A matrix as the methods see it, on any level."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import singledispatch
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np

from ..basics.arrays import Array, Sparse
from ..matrix import Components, Matrix, add_to_diagonal
from ..matrix.components import Basins
from ..multigrid import is_diffusive
from ..operators import MatrixOperator, Operator, SparseOperator
from ..partition import Lattice, Partition, Subdomains, choose_lattice, colour, overlapping, rings
from .coarsening import Transfers
from .cost import direct_cost
from .decomposition import Decomposition, Patch, by_colour
from .ranks import Exchange, Ranks

if TYPE_CHECKING:
    from .protocol import Method

Value = TypeVar("Value")

# What the columns of a rank's rows of a prolongation are: coarse unknowns of its "own"; the same,
# made from `Level.block` by interpolation, which is to be "continued" across ranks; or "global".
CoarseNumbering: TypeAlias = Literal["own", "continued", "global"]


@dataclass(frozen=True, eq=False)
class Level:
    """A regular matrix, for the length of one set-up. No plan or operator keeps it.

    Under MPI it is a rank's share, and a subclass overrides what crosses ranks.

    Attributes
    ----------
    csr : sorted, in double precision, with 32-bit indices, a symmetric pattern and a diagonal
    symmetric, hermitian : what `csr` is
    self_adjoint : whether the user's matrix is one of these too, so that CG can be used
    dtype : the type of the user's matrix
    candidates : columns that `csr` nearly annihilates, such as rigid motions, if they are known
    """

    csr: Sparse
    symmetric: bool
    hermitian: bool
    self_adjoint: bool
    dtype: np.dtype[Any]
    threads: int
    candidates: Array | None = None
    ranks: Ranks = field(default_factory=Ranks)
    _made: dict[tuple[str, int], tuple[object, Any]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return int(self.csr.shape[0])

    def once(self, name: str, source: object, make: Callable[[], Value]) -> Value:
        """``make()``, kept under a `name` and its `source`, for both steps of set-up to share."""
        if (key := (name, id(source))) not in self._made:
            self._made[key] = source, make()
        made: Value = self._made[key][1]
        return made

    def single(self, precision: str, by_default: bool = False) -> bool:
        """Whether factors are stored in single precision, given that argument."""
        if precision == "auto":
            return by_default or self.dtype != self.csr.dtype
        return precision == "single"

    def transposed(self) -> Sparse:
        """The transpose of `csr`, which has the same pattern."""
        return self.csr if self.symmetric else self.once("T", None, self.csr.T.tocsr)

    def rows(self) -> Sparse:
        """`csr`, and in further columns the couplings to other ranks."""
        return self.csr

    def extended(self, values: Array) -> Array:
        """From a value for each unknown, one for each column of `rows`."""
        return values

    def with_rows(self, rows: Sparse) -> "Level":
        """With other `rows`, in the same columns. Their pattern is symmetric."""
        return replace(self, csr=rows)

    def shifted(self, shift: Array) -> "Level":
        """With a `shift` added to the diagonal, and in double precision."""
        rows = self.rows().copy()
        add_to_diagonal(rows, np.arange(len(self)), shift)
        return replace(self.with_rows(rows), dtype=self.csr.dtype)

    def basins(self) -> Basins:
        return Components(self.csr)

    def operator(self) -> MatrixOperator:
        """The product with the whole matrix."""
        return SparseOperator(self.csr, self.threads, self.symmetric)

    def block(self) -> Sparse:
        """The matrix from which this rank's coarse space is made."""
        return self.csr

    def edge(self) -> Array:
        """The unknowns that are coupled to other ranks."""
        return np.arange(0)

    def cut(self, order: Array | None) -> MatrixOperator | None:
        """The product with the couplings to other ranks, for unknowns in this `order`."""
        return None

    def fill(self) -> float:
        """An estimate of the entries of a direct solver's factor, for each entry of the matrix."""
        return self.once("fill", None, lambda: direct_cost(self.csr).entries / self.csr.nnz)

    def is_diffusive(self) -> bool:
        """Whether every rank's block is nearly an M-matrix."""
        return self.ranks.all(is_diffusive(self.block(), self.threads))

    def lattice(self, subdomains: Any, grid: Any) -> Lattice | None:
        """Where the unknowns lie, given those arguments. The search for it is made once."""
        if subdomains is not None or grid is not None:
            return choose_lattice(self.csr, subdomains, grid)
        return self.once("lattice", None, lambda: choose_lattice(self.csr, None, None))

    def placed(self, method: "Method") -> "Method":
        """A coarse solver, in the form in which it runs on the ranks that hold this matrix."""
        return method

    def across_ranks(self, edge: Array, block: Array) -> Operator:
        """The inverse of the Schur complement on all edges, given this rank's dense `block`."""
        raise NotImplementedError("One rank has no edge.")

    def decompose(
        self, partition: Partition, lattice: Lattice | None, overlap: int | str
    ) -> Decomposition:
        """The parts of `partition`, grown and coloured."""
        subdomains = overlapping(self.csr, partition, lattice, overlap)
        return self.coloured(partition, subdomains, overlap)

    def coloured(
        self, partition: Partition, subdomains: Subdomains, overlap: int | str
    ) -> Decomposition:
        around = rings(subdomains, self._patch(subdomains).split[1])
        colours = by_colour(colour(subdomains, around, partition))
        return Decomposition(partition, subdomains, overlap, colours)

    def patch(self, parts: Decomposition) -> Patch:
        return self._patch(parts.subdomains)

    def _patch(self, subdomains: Subdomains) -> Patch:
        return self.once("patch", subdomains, lambda: Patch(self.csr, subdomains, Exchange()))

    def coarsen(
        self, P: Sparse, candidates: Array | None = None, columns: CoarseNumbering = "own"
    ) -> tuple["Level", Transfers]:
        """``P^H A P``. A complex symmetric matrix takes ``P^T`` for ``P^H``, and so stays one."""
        return self.once("coarse", P, lambda: self._galerkin(P, candidates))

    def _galerkin(self, P: Sparse, candidates: Array | None) -> tuple["Level", Transfers]:
        transpose = P.dtype.kind != "c" or (self.symmetric and not self.hermitian)
        transfers = Transfers(P, transpose, self.threads)
        csr, symmetric = transfers.coarsen(self.csr), self.symmetric and transpose
        return replace(self, csr=csr, symmetric=symmetric, candidates=candidates), transfers


@singledispatch
def level_of(matrix: Matrix, threads: int) -> Level:
    """The finest level. `ddprec.petsc` registers its distributed matrix here."""
    kind = matrix.symmetric, matrix.hermitian, matrix.self_adjoint
    return Level(matrix.csr, *kind, matrix.dtype, threads, matrix.candidates)
