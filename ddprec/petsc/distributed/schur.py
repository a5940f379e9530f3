"""The Schur method under MPI.

A rank eliminates all but its *edge*, the unknowns that are coupled to other ranks, with the serial
code. That leaves a dense block on each edge. With the couplings between edges, these blocks are the
Schur complement of all ranks, which a parallel direct solver takes where it lies.
"""

import copy
import socket
import zlib
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from ... import memory, schur
from ...basics.arrays import Array
from ...matrix import Matrix
from ...operators import Operator, Product
from ...schur import BlockInverse, ExactInterface, Substructure, TooLargeError
from .matrix import DistributedMatrix
from .method import Distributed
from .operators import Inverse, Selection
from .rows import renumbered
from .schwarz import MultiplicativeSchwarz

# For each entry of a dense block: its copies and factors in PETSc, and its place in the pattern
# that the direct solver orders on the first rank.
_BYTES_AN_ENTRY, _BYTES_ON_FIRST = 64, 12


def substructure(
    matrix: DistributedMatrix, subdomains: Any, grid: Any, threads: int, exact: bool
) -> Substructure:
    """A rank without neighbours keeps one unknown too, and so takes its part in every solve."""
    edge = np.flatnonzero(np.diff(matrix.cut.indptr))
    kept = edge if len(edge) else np.array([len(matrix) - 1])
    return Substructure(matrix.csr, subdomains, grid, threads, exact=exact, kept=kept)


def too_large(matrix: DistributedMatrix, fronts: ExactInterface, single: bool) -> str:
    """Why an exact solve would not fit on one of the machines, or nothing if it would."""
    dense, machine = len(fronts.parts.kept) ** 2, zlib.crc32(socket.gethostname().encode())
    own = fronts.peak_bytes(matrix, single) + _BYTES_AN_ENTRY * dense
    machines, needed, blocks, capacity = matrix.ranks.table(
        [machine, own, dense, memory.capacity()]
    ).T
    needed[0] += _BYTES_ON_FIRST * blocks.sum()
    shared = np.unique(machines, return_inverse=True)[1]
    needed = np.bincount(shared, needed)[shared]
    worst = np.argmax(needed / capacity)
    if needed[worst] <= capacity[worst] / 2:
        return ""
    needs, has = memory.in_words(needed[worst]), memory.in_words(capacity[worst])
    return f"would need about {needs} on one machine, more than half of its {has} of memory"


class Schur(Distributed, schur.Schur):
    def _analyse(self, matrix: Matrix) -> None:
        assert isinstance(matrix, DistributedMatrix)
        self._schwarz: MultiplicativeSchwarz | None = None
        self._fronts, wanted = None, self._subdomains_wanted
        if isinstance(wanted, ExactInterface):  # `preconditioner` has done this
            self._fronts, self._parts = wanted, wanted.parts
            self._subdomains_wanted = self._parts.subdomains
        else:
            exact = self._interface_wanted != "bddc"
            self._parts = substructure(matrix, wanted, self._grid, self.threads, exact)
            self._fronts = ExactInterface(matrix.csr, self._parts) if exact else None
        self.partition = self._parts.partition
        if self._fronts and (excess := too_large(matrix, self._fronts, self._single())):
            if self._interface_wanted == "exact":
                raise TooLargeError(
                    f"The exact interface solve {excess}. Use interface='auto', or Schwarz."
                )
            self._fronts = None

    def _factorise(self, matrix: Matrix) -> Operator:
        assert isinstance(matrix, DistributedMatrix)
        transposed, single = matrix.transposed(), self._single()
        interiors = self._parts.eliminate(matrix, transposed, single)
        if self._fronts is None:
            return BlockInverse(interiors, self._parts.interface, self._interface_block(matrix))
        edges = int(matrix.ranks.sum(len(np.flatnonzero(np.diff(matrix.cut.indptr)))))
        self._how = f"exact, with {edges:,} of them between ranks"
        across = partial(_across_ranks, matrix, self._parts.kept)
        inverse = self._fronts.inverse(matrix, transposed, interiors, single, across)
        return BlockInverse(interiors, self._fronts.order, inverse)

    def _interface_block(self, matrix: DistributedMatrix) -> Operator:
        """``M_FF``: as ``S^-1`` is that block of ``A^-1``, it preconditions S as M does A."""
        self._how = "the interface block of multiplicative Schwarz, as BDDC is for one rank"
        if self._schwarz is None:
            options = {"grid": self._grid, "precision": self._precision, "threads": self.threads}
            self._schwarz = MultiplicativeSchwarz(matrix.bare(), symmetric=True, **options)
        else:
            self._schwarz = copy.copy(self._schwarz)
            self._schwarz._set_up(matrix.bare(), analyse=False)
        interface = Selection(self._parts.interface, len(matrix))
        return Product(interface, self._schwarz.operator, interface.T)

    def _settings(self) -> dict[str, str]:
        size = self.matrix.ranks.sum(len(self._parts.interface) * bool(self.matrix.rows.count))
        return super()._settings() | {"interface": f"{size:,.0f} unknowns; {self._how}"}


def _across_ranks(matrix: DistributedMatrix, edge: Array, block: Array) -> Operator:
    """The inverse of the Schur complement on all edges, given this rank's dense `block` of it."""
    ranks, halo, cut = matrix.ranks, matrix.halo, matrix.cut[edge]
    starts = ranks.starts(len(edge))
    own, number = np.arange(*starts[ranks.rank :][:2]), np.zeros(len(matrix), np.int64)
    number[edge] = own
    beyond = halo.extend(number)[halo.count + np.searchsorted(halo.ghosts, cut.indices)]
    couplings = sp.csr_array((cut.data, beyond, cut.indptr), (len(edge), starts[-1]))
    S = renumbered(sp.csr_array(block), own, starts[-1]) + couplings
    rows = matrix.rows.users_first + edge
    return Inverse(ranks, ranks.matrix(S, len(edge)), "interface", matrix.symmetric, rows)
