"""Two quick forms of the symmetric sweep: colours forward, the coarse level, colours back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..basics.arrays import Array
from ..basics.ragged import items
from ..coarse import CoarseSolve, add_to
from ..local import Elimination
from ..method import Exchange, Level, Patch
from ..operators import MatrixOperator, Operator, Permutation, Product


@dataclass(frozen=True)
class EliminationSweep:
    """With exact local solves the sweep is a block factorisation, and never multiplies by A.

    A solve leaves no residual in its subdomain, and changes it only on the layer around. So the
    forward sweep need not keep a solution, and the sweep back solves afresh with the values on
    that layer as boundary data. The coarse level sees only the rows `left` with a residual.
    """

    colours: Sequence[Elimination]
    left: Array
    Q: Operator | None
    exchange: Exchange

    def __call__(self, r: Array) -> Array:
        z = self.exchange.extended(r, max(colour.solves.threads for colour in self.colours))
        saved, sharing = [], self.exchange.sharing
        for colour in self.colours:
            with sharing(z):
                saved.append(colour.condense(z, z))
        with sharing(z):
            z[:, self.left] = 0 if self.Q is None else self.Q(self._left_of(z))
        for colour in reversed(self.colours):
            with sharing(z):
                colour.expand(saved.pop(), z)
        return self.exchange.own(z)

    def _left_of(self, z: Array) -> Array:
        return z.take(self.left, axis=1) if z.flags.c_contiguous else z[:, self.left].copy()

    @property
    def any_layout(self) -> bool:
        """See `ddprec.matrix.vectors.takes_any_layout`. Ranks exchange blocks by rows only."""
        return type(self.exchange) is Exchange

    @property
    def T(self) -> "EliminationSweep":
        colours = [colour.T for colour in self.colours]
        return EliminationSweep(colours, self.left, self.Q and self.Q.T, self.exchange)


def left_by_sweep(patch: Patch, colours: Sequence[Array]) -> Array:
    """The rows with a residual after a forward sweep: next to a subdomain, and not solved since."""
    starts, members, outside = patch.subdomains.starts, patch.subdomains.members, patch.split[1]
    left = np.zeros((1, outside.shape[1]), outside.dtype)
    for subdomains in colours:
        with patch.exchange.sharing(left):
            left[0, members[items(starts, subdomains)]] = 0
            left[0, outside.indices[items(outside.indptr[starts], subdomains)]] += 1
    return np.flatnonzero(patch.exchange.own(left))


class Relaxation(Protocol):
    """Block Gauss-Seidel for ``A = L + D + U``, on vectors whose unknowns are in this `order`.

    An `order` of None is that of the matrix. Only the first `left` rows can have a residual after
    a forward sweep, and the sweep back reads no others before it has written them.
    """

    @property
    def order(self) -> Array | None: ...

    @property
    def left(self) -> int: ...

    @property
    def sweeps(self) -> int:
        """In each direction."""

    def forward(self, r: Array, x: Array, sweep: int, /) -> None:
        """``x += (D + L)^-1 (r - A x)``. Sweep 0 takes `x` for zero, whatever it holds."""

    def residual(self, r: Array, x: Array, /) -> Array:
        """The first `left` rows of ``r - A x``, after the last of those."""

    def backward(self, r: Array, x: Array, sweep: int, /) -> None:
        """``x += (D + U)^-1 (r - A x)``: the adjoint of that forward `sweep`."""

    @property
    def T(self) -> "Relaxation":
        """That of the transposed matrix."""


@dataclass(frozen=True)
class RelaxationSweep:
    """Relax, correct on the coarse level, relax backwards. The ranks relax side by side."""

    relaxation: Relaxation
    Q: Operator | None
    cut: MatrixOperator | None  # the couplings to other ranks

    @classmethod
    def of(cls, relaxation: Relaxation, A: Level, Q: CoarseSolve | None) -> Operator:
        """The sweep, for vectors in the order of `A`."""
        order, cut = relaxation.order, A.cut(relaxation.order)
        if order is None:
            return cls(relaxation, Q.on() if Q else None, cut)
        rows = order if cut else order[: relaxation.left]
        sweep = cls(relaxation, Q.on(rows) if Q else None, cut)
        ordered = Permutation.of(order, A.threads)
        return Product(ordered.T, sweep, ordered)

    def __call__(self, r: Array) -> Array:
        S, x, b = self.relaxation, np.empty_like(r), r
        for sweep in range(S.sweeps):
            b = self._load(r, x) if sweep else r
            S.forward(b, x, sweep)
        if self.Q is not None:
            left = S.residual(b, x)
            if self.cut is not None:  # the other ranks have moved meanwhile
                own, left = left, self._load(r, x) - b
                left[:, : S.left] += own
            add_to(self.Q, left, x[:, : left.shape[1]])
        for sweep in reversed(range(S.sweeps)):
            S.backward(self._load(r, x), x, sweep)
        return x

    def _load(self, r: Array, x: Array) -> Array:
        """With the other ranks' values as boundary data."""
        return r if self.cut is None else self.cut.residual(r, x)

    @property
    def T(self) -> "RelaxationSweep":
        return RelaxationSweep(self.relaxation.T, self.Q and self.Q.T, self.cut and self.cut.T)
