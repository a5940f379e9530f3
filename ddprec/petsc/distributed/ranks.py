"""The ranks as a team: reductions, shared failure, and PETSc objects with one owner."""

import math
import socket
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ... import memory
from ...basics.arrays import Array, Sparse
from ...matrix import SingularError
from ...method import Ranks
from ...method.ranks import beyond
from ...schur import TooLargeError
from .. import library as PETSc

_ERRORS = (SingularError, TooLargeError, ValueError, TypeError, MemoryError, RuntimeError)
_SLOTS = 64  # on each rank, so that the names of two machines seldom fall into one
_BYTES_AN_ENTRY = 64  # of the dense block on an edge, with its copies and factors


class _Elsewhere(BaseException):
    """Carries another rank's error to the end of `together`, past handlers that it never met."""


class Communicator(Ranks):
    """A communicator for the length of one set-up, and all that is made on it meanwhile.

    Within `together`, a `sum` comes before every other collective call. A rank that has failed is
    waiting there with a nan, so the others raise its error too, and nobody is left in a collective.

    Attributes
    ----------
    prefix, inner : that of the options of the inner solvers, and those options without it
    objects : the PETSc objects that `destroy` will destroy
    """

    reductions = 0  # in this process so far, since PETSc's own log has stopped counting them

    def __init__(self, comm: Any, prefix: str = "", inner: Mapping[str, str] | None = None) -> None:
        self.comm, self.prefix, self.inner = comm, prefix, inner or {}
        self.rank, self.size = int(comm.getRank()), int(comm.getSize())
        self.objects: list[Any] = []
        self._guarded = False
        self._number = self.keep(PETSc.Vec().createMPI((1, self.size), comm=comm))
        self._lists: dict[int, list[Any]] = {}  # for `sums`, by length

    def keep(self, petsc_object: Any) -> Any:
        self.objects.append(petsc_object)
        return petsc_object

    def destroy(self) -> None:
        """Collective, and so not to be left to the garbage collector."""
        while self.objects:
            self.objects.pop().destroy()

    def sum(self, value: float) -> float:
        if math.isnan(total := self._sum(value)) and (failure := self._first_failure(None)):
            raise _Elsewhere(failure)
        return total

    def max(self, value: float) -> float:
        self.check()
        return self._max(value)

    def any(self, value: object) -> bool:
        return self.sum(bool(value)) > 0

    def shortage(self, needed: float, edge: int = 0) -> str:
        """The ranks on one machine share its memory. They add their needs up under its name."""
        slots = self.vector(_SLOTS)
        slots.set(0)
        slot = zlib.crc32(socket.gethostname().encode()) % (_SLOTS * self.size)
        slots.setValue(slot, needed + _BYTES_AN_ENTRY * edge**2, PETSc.InsertMode.ADD)
        slots.assemble()
        shortage = beyond(slots.max()[1], -self.max(-memory.capacity()))
        return shortage and f"{shortage} of one machine"

    def sums(self, values: Array) -> Array:
        """In one reduction, as products with unit vectors; for a matrix, in one for each row."""
        if values.ndim > 1:
            return np.array([self.sums(row) for row in values]).reshape(values.shape)
        if (count := len(values)) not in self._lists:
            self._lists[count] = [self.vector(count) for _ in range(count + 1)]
            for vector, unit in zip(self._lists[count], np.eye(count + 1, count), strict=True):
                vector.setArray(unit)
        *units, mine = self._lists[count]
        mine.setArray(values)
        self.check()
        Communicator.reductions += 1
        for unit in units:
            mine.dotBegin(unit)
        totals = np.array([mine.dotEnd(unit) for unit in units])
        return totals if np.iscomplexobj(values) else totals.real

    def before(self, count: int) -> tuple[int, int]:
        vector = self.vector(count)
        found = int(vector.getOwnershipRange()[0]), int(vector.getSize())
        vector.destroy()
        return found

    def even_share(self, total: int) -> int:
        return total // self.size + (self.rank < total % self.size)

    def require_same(self, what: str, value: object) -> None:
        """Ranks that differ here would go on to different collective calls, and hang."""
        mark = zlib.crc32(str(value).encode())
        differs = mark != self.sum(mark * (self.rank == 0))
        if self.any(differs):
            other = -self.max(-self.rank if differs else -self.size)
            raise ValueError(f"Ranks 0 and {other:.0f} differ in {what}. Give all the same.")

    def vector(self, count: int) -> Any:
        self.check()
        values = np.empty(count, PETSc.ScalarType)
        return self.keep(PETSc.Vec().createWithArray(values, (count, None), comm=self.comm))

    def matrix(self, rows: Sparse, columns: int, block_size: int = 1) -> Any:
        """A PETSc matrix from this rank's `rows`. The rank owns so many `columns`."""
        rows = rows if rows.has_sorted_indices else rows.sorted_indices()
        pattern = (part.astype(PETSc.IntType, copy=False) for part in (rows.indptr, rows.indices))
        csr = (*pattern, rows.data.astype(PETSc.ScalarType, copy=False))
        sizes = (rows.shape[0], None), (columns, rows.shape[1])
        self.check()
        return self.keep(PETSc.Mat().createAIJ(sizes, block_size, csr=csr, comm=self.comm))

    @contextmanager
    def together(self) -> Iterator[None]:
        self.check()
        try:
            with self._guard(True):
                yield
                self.check()
        except _Elsewhere as news:
            raise news.args[0] from None
        except Exception as error:
            self._sum(math.nan)
            if (failure := self._first_failure(error)) is None or failure is error:
                raise
            raise failure from error

    @contextmanager
    def unchecked(self) -> Iterator[None]:
        """One `check` for a whole block of bookkeeping, which no input can make fail."""
        self.check()
        with self._guard(False):
            yield

    @contextmanager
    def _guard(self, on: bool) -> Iterator[None]:
        before, self._guarded = self._guarded, on
        try:
            yield
        finally:
            self._guarded = before

    def check(self) -> None:
        if self._guarded:
            self.sum(0)

    def _sum(self, value: float) -> float:
        Communicator.reductions += 1
        self._number.setArray([value])
        return float(self._number.sum().real)

    def _max(self, value: float) -> float:
        Communicator.reductions += 1
        self._number.setArray([value])
        return float(self._number.max()[1])

    def _first_failure(self, error: Exception | None) -> Exception | None:
        """The `error`, if all ranks have the same; or else a copy of the first rank's."""
        first = int(-self._max(-self.size if error is None else -self.rank))
        if first == self.size:
            return None
        kind = next((i for i, kind in enumerate(_ERRORS) if isinstance(error, kind)), -1)
        mine = b"" if error is None else (str(error) or type(error).__name__).encode()
        kind, *letters = self._broadcast([kind, *mine] if self.rank == first else [])
        if not self._sum(mine != bytes(letters)):
            return error
        numbering = ", counting its rows and subdomains from 0" if kind == 0 else ""
        return _ERRORS[kind](f"On rank {first}{numbering}: {bytes(letters).decode()}")

    def _broadcast(self, numbers: list[int]) -> list[int]:
        """The `numbers` of the one rank that has any."""
        with self._guard(False):
            vector = self.vector(len(numbers))
        vector.setArray(numbers)
        scatter, everyone = map(self.keep, PETSc.Scatter.toAll(vector))
        scatter.scatter(vector, everyone)
        return [int(number.real) for number in everyone.getArray(readonly=True)]


@contextmanager
def failing_together(comm: Any) -> Iterator[None]:
    """`Ranks.together`, for a block that makes no PETSc objects."""
    ranks = Communicator(comm)
    try:
        with ranks.together():
            yield
    finally:
        ranks.destroy()
