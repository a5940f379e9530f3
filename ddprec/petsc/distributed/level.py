"""A rank's share of a matrix, as the methods see it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import scipy.sparse as sp

from ...basics.arrays import Array, Sparse
from ...matrix import completed, row_sums
from ...method import Decomposition, Direct, Given, Level, Method, Patch
from ...method.cost import direct_cost
from ...method.level import CoarseNumbering, Value
from ...operators import MatrixOperator, Operator
from ...partition import Lattice, Partition, Subdomains, colour, incidence, rings
from ...schur.method import Substructuring
from .colours import agreed_colours
from .components import Components
from .edges import among, largest_front, merged_inverse
from .galerkin import across_edges, galerkin
from .halo import Halo
from .inner import InnerSolve, check_regular, is_asked_for
from .move import Move
from .numbering import localised, renumbered
from .patch import PatchExchange, find_ghosts, patch_matrix, subdomains_on
from .placement import ByPetsc, OnFewerRanks, OnOneRank
from .prolongation import inlets, lumped
from .ranks import Communicator
from .share import Share, WholeMatrix

_LEAST_ROWS = 4000  # of a coarse matrix on a rank; with fewer, messages cost more than the work
_SMALL_FRONT = 3000  # unknowns of a dense block that costs no rank much
_LARGE_FRONT = 8000  # and of one that needs a parallel direct solver


@dataclass(frozen=True, eq=False)
class PatchDecomposition(Decomposition):
    """Its subdomains reach into these `ghosts`, and end with fragments of other ranks'."""

    ghosts: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class DistributedLevel(Level):
    """`csr` is the diagonal block of the `share`. Only every `stride`-th rank has real rows."""

    share: Share
    block_size: int = 1
    stride: int = 1

    @property
    def _team(self) -> Communicator:
        return self.share.halo.ranks

    def _kept(self, name: str, source: object, make: Callable[[], Value]) -> Value:
        """`once`, for what takes many collective calls."""

        def unchecked() -> Value:
            with self._team.unchecked():
                return make()

        return self.once(name, source, unchecked)

    def rows(self) -> Sparse:
        return self.share.rows

    def extended(self, values: Array) -> Array:
        return self.share.halo.extend(values)

    def with_rows(self, rows: Sparse) -> Level:
        return self._on(self.share.with_rows(rows), self.candidates)

    def basins(self) -> Components:
        return Components(completed(self.share.bordered())[0], self.share.halo)

    def operator(self) -> MatrixOperator:
        return WholeMatrix(super().operator(), self.share.couplings())

    def block(self) -> Sparse:
        return self.once("block", None, lambda: lumped(self.share, self.block_size))

    def edge(self) -> Array:
        """A rank without neighbours keeps one unknown too, and so takes its part in every solve."""
        return self.share.edge if len(self.share.edge) else np.array([len(self) - 1])

    def cut(self, order: Array | None) -> MatrixOperator:
        return self.share.couplings(order)

    def fill(self) -> float:
        """With the edges, and with a front between ranks if it would outweigh its rank's rows."""

        def estimate() -> float:
            factors = direct_cost(self.csr).entries + len(self.share.edge) ** 2 / 2
            factors, entries = self._team.sums(np.array([factors, self.share.rows.nnz]))
            excess = max(self._largest_front() ** 2 - _SMALL_FRONT**2, 0) / 2
            return float(factors + excess * self.ranks.size / self.stride) / float(entries)

        return self._kept("fill", None, estimate)

    def _largest_front(self) -> float:
        return self._kept("front", None, lambda: largest_front(self.share))

    def across_ranks(self, edge: Array, block: Array) -> Operator:
        ranks, halo = self._team, self.share.halo
        inverse: Operator
        with ranks.unchecked():
            cut = among(ranks, renumbered(self.share.cut, halo.ghosts, halo.total), edge)
        if is_asked_for(ranks, "interface") or self._largest_front() > _LARGE_FRONT:
            own = ranks.before(len(edge))[0] + np.arange(len(edge))
            S = renumbered(sp.csr_array(block), own, cut.shape[1]) + cut
            inverse = InnerSolve.of(ranks, "interface", S, self.symmetric)
        else:
            with np.errstate(all="ignore"):
                inverse = merged_inverse(ranks, block, cut, self.stride, self.hermitian)
        rows = self.share.rows[edge]
        check_regular(ranks, inverse, row_sums(rows, np.abs(rows.data)), halo.first + edge)
        return inverse

    def decompose(
        self, partition: Partition, lattice: Lattice | None, overlap: int | str
    ) -> Decomposition:
        """The patch holds the true rows of each subdomain and of the layer around it."""
        with self._team.unchecked():
            ghosts = find_ghosts(self.share, (1 if isinstance(overlap, str) else overlap) + 2)
        patch, halo, _ = self._around(ghosts)
        subdomains = subdomains_on(patch, halo, partition, lattice, overlap)
        return self._coloured(partition, subdomains, overlap, ghosts)

    def coloured(
        self, partition: Partition, subdomains: Subdomains, overlap: int | str
    ) -> Decomposition:
        return self._coloured(partition, subdomains, overlap, self.share.halo.ghosts)

    def _coloured(
        self, partition: Partition, subdomains: Subdomains, overlap: int | str, ghosts: Array
    ) -> Decomposition:
        parts, own = PatchDecomposition(partition, subdomains, overlap, [], ghosts), len(partition)
        ring = rings(subdomains, self.patch(parts).split[1])
        members = incidence(subdomains.starts, subdomains.members, ring.shape[1])
        colours = colour(subdomains, ring, partition)[:own]
        halo = self._around(ghosts)[1]
        with self._team.unchecked():
            colours = agreed_colours(halo, colours, members[:own], (members + ring)[:own])
            count = int(self.ranks.max(colours.max())) + 1
        return replace(parts, colours=[np.flatnonzero(colours == c) for c in range(count)])

    def patch(self, parts: Decomposition) -> Patch:
        ghosts = parts.ghosts if isinstance(parts, PatchDecomposition) else self.share.halo.ghosts
        csr, _, exchange = self._around(ghosts)
        return self.once("patch", parts.subdomains, lambda: Patch(csr, parts.subdomains, exchange))

    def _around(self, ghosts: Array) -> tuple[Sparse, Halo, PatchExchange]:
        def make() -> tuple[Sparse, Halo, PatchExchange]:
            halo = Halo(self._team, len(self), ghosts)
            return patch_matrix(self.share, halo), halo, PatchExchange(halo)

        return self._kept("around", ghosts, make)

    def coarsen(
        self, P: Sparse, candidates: Array | None = None, columns: CoarseNumbering = "own"
    ) -> tuple[Level, Any]:
        return self._kept("coarse", P, lambda: self._product(P, candidates, columns))

    def _product(
        self, P: Sparse, candidates: Array | None, columns: CoarseNumbering
    ) -> tuple[Level, Any]:
        ranks, A = self._team, self.share
        width = int(ranks.max(0 if candidates is None else candidates.shape[1]))
        candidates = np.zeros((P.shape[1], 0)) if candidates is None else candidates
        candidates = np.pad(candidates, [(0, 0), (0, width - candidates.shape[1])])  # ranks differ
        if columns == "continued" and (more := inlets(A, P)).shape[1]:
            P = sp.csr_array(sp.hstack([P, more], format="csr"))
            candidates = np.pad(candidates, [(0, more.shape[1]), (0, 0)], constant_values=1)
        if columns == "global":
            count, width = ranks.even_share(P.shape[1]), 0
        else:
            count = P.shape[1]
            first, total = ranks.before(count)
            P = renumbered(P, first + np.arange(count), total)
            P = across_edges(A, P, first, count) if columns == "continued" else P

        transpose = not ranks.any(P.dtype.kind == "c") or (self.symmetric and not self.hermitian)
        share, transfers = galerkin(A, P, count, transpose, self.threads)
        nodes = width if width and not ranks.any(count % width) else 1
        coarse = self._on(share, candidates if width else None)
        return replace(coarse, symmetric=self.symmetric and transpose, block_size=nodes), transfers

    def _on(self, share: Share, candidates: Array | None) -> "DistributedLevel":
        return replace(self, csr=share.block, share=share, candidates=candidates)

    def placed(self, method: Method) -> Method:
        """PETSc's solver if the user has set one up, and otherwise on as many ranks as it pays."""
        size, stride, given = self.ranks.size, self.stride, isinstance(method, Given)
        if is_asked_for(self._team, "coarse") and not given:
            return cast(Method, ByPetsc("coarse"))  # these three take only a distributed level
        while stride < size and self.share.halo.total * stride < _LEAST_ROWS * size:
            stride *= 2
        alone = stride >= size or given
        return cast(Method, OnOneRank(method) if alone else OnFewerRanks(method, stride))

    def spread(self, method: Method) -> Method:
        """The multifrontal solver is for one rank. Across them it is the exact Schur method."""
        return Substructuring(interface="exact") if isinstance(method, Direct) else method

    def merged(self, stride: int) -> tuple["DistributedLevel", Move | None]:
        """This matrix on every `stride`-th rank, and the move there unless it is there already."""

        def make() -> tuple[DistributedLevel, Move | None]:
            if stride == self.stride and self.ranks.all(len(self)):
                return self, None
            move = Move(Halo.of_groups(self._team, len(self), stride))
            moved = self._on(move.matrix(self.share), move.columns(self.candidates))
            return replace(moved, stride=stride), move

        return self._kept(f"merged by {stride}", None, make)

    def gathered(self) -> tuple[Level | None, Halo]:
        """This matrix on the first rank, and the move there."""

        def make() -> tuple[Level | None, Halo]:
            gather = Halo.of_groups(self._team, len(self), self.ranks.size)
            csr = localised(self.share.fetched(gather), 0, gather.total, np.arange(0))
            candidates = None if self.candidates is None else gather(self.candidates.T).T.copy()
            kind = self.symmetric, self.hermitian, self.self_adjoint
            whole = Level(csr, *kind, self.dtype, self.threads, candidates)
            return (whole if self._team.rank == 0 else None), gather

        return self._kept("gathered", None, make)
