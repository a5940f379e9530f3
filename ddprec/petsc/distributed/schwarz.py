"""The Schwarz methods under MPI: a subdomain lies on one rank, and its overlap on any."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ... import schwarz
from ...basics.arrays import Array, Sparse
from ...basics.ragged import items
from ...coarse import CORRECTIONS, Successive, prolongation
from ...local import Elimination, LocalSolves, restrict
from ...matrix import Matrix
from ...operators import Operator, Product
from ...partition import choose_lattice, choose_partition, colour, incidence, rings
from ...schwarz.tuning import Tuning, tune
from .coarse import DistributedCoarseSpace, lumped, with_inlets
from .colours import agreed_colours
from .matrix import DistributedMatrix
from .method import Distributed
from .operators import Halo, MatOperator
from .patch import find_ghosts, patch_matrix, subdomains_on
from .rows import renumbered


class _Schwarz(Distributed, schwarz.Schwarz):
    """The serial local solves work on the rank's *patch*: its rows, and ghosts around them."""

    def _analyse(self, matrix: Matrix) -> None:
        assert isinstance(matrix, DistributedMatrix)
        A, wanted, block = matrix.csr, self._subdomains_wanted, lumped(matrix)
        lattice = choose_lattice(A, wanted, self._grid)
        planar = lattice is not None and lattice.planar
        tuning = _agreed(matrix, tune(block, planar))
        self._overlap = tuning.overlap if self._overlap_wanted == "auto" else self._overlap_wanted
        self.partition = choose_partition(A, wanted, lattice, tuning.size)

        layers = 0 if isinstance(self._overlap, str) else self._overlap
        self._ghosts = find_ghosts(matrix, layers + 1 + isinstance(self._overlap, str))
        halo, first = Halo(matrix.ranks, len(matrix), self._ghosts), matrix.rows.first
        patch = patch_matrix(matrix, halo)
        self._subdomains = subdomains_on(patch, halo, first, self.partition, lattice, self._overlap)
        self._layout, self._colours = None, []

        self._coarse, self._coarse_origin = None, "none"
        if self._coarse_is_auto and not tuning.needs_coarse_level(layers):
            self._coarse_origin = f"none: the deformation radius is {tuning.radius:.2g} cells"
        elif self._coarse_wanted is not None:
            self._coarsen(matrix, block, planar)

    def _coarsen(self, matrix: DistributedMatrix, block: Sparse, planar: bool) -> None:
        wanted, n = self._coarse_wanted, len(matrix)
        if own := isinstance(wanted, str):
            P, self._coarse_origin = prolongation(block, wanted, planar, matrix.candidates)
            P = with_inlets(sp.csr_array((n, 0)) if P is None else P, matrix)
            self._coarse_origin += f" on rank {matrix.ranks.rank}, and the like on the others"
        elif sp.issparse(wanted) and wanted.shape[0] == matrix.rows.count:
            P, self._coarse_origin = sp.csr_array(wanted, copy=True), "the given prolongation"
            P.resize((n, P.shape[1]))
            matrix.ranks.require_same("the number of columns of coarse", P.shape[1])
        else:
            raise TypeError(
                "Under MPI, coarse is a name, or a prolongation as a PETSc matrix whose rows have"
                " the same owners as those of A."
            )
        self._coarse = DistributedCoarseSpace(P, matrix, len(self._ghosts), own)
        if not len(self._coarse):
            self._coarse, self._coarse_origin = None, "none: A cannot be coarsened"

    def _factorise(self, matrix: Matrix) -> Operator:
        assert isinstance(matrix, DistributedMatrix)
        halo = Halo(matrix.ranks, len(matrix), self._ghosts)
        patch = matrix.on(patch_matrix(matrix, halo))
        blocks, outside = restrict(patch.csr, self._subdomains)
        if not self._colours:
            ring = rings(self._subdomains, outside)
            colours = colour(self._subdomains, ring, self.partition)[: len(self.partition)]
            self._colours = self._sets(colours, ring)
        return self._joined(patch, halo, self._local_solves(patch, blocks, outside), outside)

    def _sets(self, colours: Array, ring: Sparse) -> list[Array]:
        """This rank's subdomains of each colour. In a sum the colours need not agree."""
        return [np.flatnonzero(colours == c) for c in np.unique(colours)]

    def _joined(
        self, patch: Matrix, halo: Halo, colours: list[LocalSolves], outside: Sparse
    ) -> Operator:
        A: Any = MatOperator(halo.ranks, self.matrix.mat)
        M = Product(halo.T, self._one_level(A, colours), halo)
        Q = self._coarse_solver(self.matrix)
        return M if Q is None else CORRECTIONS[self._correction](A, Q, M)


def _agreed(matrix: DistributedMatrix, tuning: Tuning) -> Tuning:
    """That of the rank with the longest deformation radius; among equals, with the most rows."""
    table = matrix.ranks.table([tuning.radius, len(matrix), tuning.size, tuning.overlap])
    radius, _, size, overlap = max(table.tolist())
    return Tuning(int(size), int(overlap), radius)


class AdditiveSchwarz(_Schwarz, schwarz.AdditiveSchwarz):
    pass


class RestrictedSchwarz(_Schwarz, schwarz.RestrictedSchwarz):
    pass


class OptimizedSchwarz(_Schwarz, schwarz.OptimizedSchwarz):
    def _analyse(self, matrix: Matrix) -> None:
        if not isinstance(self._transmission, str | float):
            raise TypeError("Under MPI, transmission is the name of a condition or a number.")
        super()._analyse(matrix)


class MultiplicativeSchwarz(_Schwarz, schwarz.MultiplicativeSchwarz):
    def _sets(self, colours: Array, ring: Sparse) -> list[Array]:
        matrix, subdomains = self.matrix, self._subdomains
        numbers = np.append(matrix.rows.first + np.arange(len(matrix)), self._ghosts)
        parts = incidence(subdomains.starts, subdomains.members, len(numbers))
        parts, reach = (
            renumbered(B[: len(colours)], numbers, matrix.cut.shape[1])
            for B in (parts, parts + ring)
        )
        colours = agreed_colours(matrix.ranks, colours, parts, reach, len(matrix))
        count = int(matrix.ranks.max(colours.max())) + 1
        return [np.flatnonzero(colours == c) for c in range(count)]

    def _joined(
        self, patch: Matrix, halo: Halo, colours: list[LocalSolves], outside: Sparse
    ) -> Operator:
        matrix, between = self.matrix, self._correction == "multiplicative"
        A: Any = MatOperator(halo.ranks, matrix.mat)
        M: Operator
        if self._sweeps_back and self._layout is not None:
            outward = outside
            if not matrix.symmetric:
                outward = restrict(patch.transposed(), self._subdomains)[1]
            rims, left = self._layout.rim_position(), self._left_here(halo, outside)
            steps = [Elimination.of(solves, rims, outside, outward) for solves in colours]
            Q = self._coarse_solver(matrix, left) if between else None
            M = SymmetricSweep(halo, steps, left, Q)
        else:
            forth = [Product(halo.T, solves, halo) for solves in colours]
            Q = self._coarse_solver(matrix) if between else None
            back = forth[::-1] if self._sweeps_back else []
            M = Successive(A, *forth, *([] if Q is None else [Q]), *back)
        Q = None if between else self._coarse_solver(matrix)
        return M if Q is None else CORRECTIONS[self._correction](A, Q, M)

    def _left_here(self, halo: Halo, outside: Sparse) -> Array:
        """This rank's rows with a residual after a forward sweep of all ranks."""
        left, starts = np.zeros((1, outside.shape[1]), outside.dtype), self._subdomains.starts
        for subdomains in self._colours:
            with halo.sharing(left):
                left[0, self._subdomains.members[items(starts, subdomains)]] = 0
                left[0, outside.indices[items(outside.indptr[starts], subdomains)]] += 1
        return np.flatnonzero(left[0, : halo.count])


@dataclass(frozen=True)
class SymmetricSweep:
    """The serial sweep of that name, with an exchange between neighbours after each step."""

    halo: Halo
    colours: Sequence[Elimination]
    left: Array
    coarse: Operator | None

    def __call__(self, r: Array) -> Array:
        z, saved = self.halo(r), []
        for step in self.colours:
            with self.halo.sharing(z):
                saved.append(step.condense(z, z))
        with self.halo.sharing(z):
            z[:, self.left] = 0 if self.coarse is None else self.coarse(z.take(self.left, axis=1))
        for step in reversed(self.colours):
            with self.halo.sharing(z):
                step.expand(saved.pop(), z)
        return np.ascontiguousarray(z[:, : self.halo.count])

    @property
    def T(self) -> "SymmetricSweep":
        coarse = None if self.coarse is None else self.coarse.T
        return SymmetricSweep(self.halo, [step.T for step in self.colours], self.left, coarse)
