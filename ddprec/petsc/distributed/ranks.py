"""The ranks as a team: small reductions, shared failure, and PETSc objects with one owner."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...basics.arrays import Array, Sparse
from ...basics.ragged import starts_of
from ...matrix import SingularError
from ...schur import TooLargeError
from .. import library as PETSc

_ERRORS = (SingularError, TooLargeError, ValueError, TypeError, MemoryError, Exception)


class Ranks:
    """A communicator for the length of one set-up, and all that is made on it meanwhile.

    Within `together`, `check` comes before every collective call. A rank that has failed is
    waiting there with its error, so the others raise it too, and nobody is left in a collective.
    """

    def __init__(self, comm: Any, prefix: str) -> None:
        self.comm, self.prefix = comm, prefix
        self.rank, self.size = int(comm.getRank()), int(comm.getSize())
        self.objects: list[Any] = []
        self._gathers: dict[int, tuple[Any, Any, Any]] = {}  # by the count from each rank
        self._guards = 0
        self._failure: Exception | None = None

    def keep(self, petsc_object: Any) -> Any:
        self.objects.append(petsc_object)
        return petsc_object

    def destroy(self) -> None:
        """Collective, and so not to be left to the garbage collector."""
        self._gathers.clear()
        while self.objects:
            self.objects.pop().destroy()

    @contextmanager
    def together(self) -> Iterator[None]:
        """An exception in this block on any rank is raised on all."""
        self.check()
        self._guards += 1
        try:
            yield
            self.check()
        except Exception as error:
            failure = self._failure or self._first_failure(error)
            if failure is None or failure is error:
                raise
            raise failure from error
        finally:
            self._guards -= 1
            self._failure = None

    def check(self) -> None:
        if self._guards and (failure := self._first_failure(None)):
            self._failure = failure
            raise failure

    def _first_failure(self, error: Exception | None) -> Exception | None:
        text = b"" if error is None else (str(error) or type(error).__name__).encode()
        kind = next((i for i, kind in enumerate(_ERRORS) if isinstance(error, kind)), -1)
        table = self._gather([kind, zlib.crc32(text), len(text)])
        kinds, prints, lengths = table.reshape(-1, 3).T.astype(np.int64)
        if (kinds < 0).all():
            return None
        if kinds.min() >= 0 and (prints == prints[0]).all():
            return error
        first = int(np.argmax(kinds >= 0))
        letters = np.resize(list(text or b" "), lengths[first])
        message = bytes(self._gather(letters).reshape(self.size, -1)[first].astype(np.uint8))
        numbering = ", counting its rows and subdomains from 0" if kinds[first] == 0 else ""
        kind_of_error = RuntimeError if kinds[first] == len(_ERRORS) - 1 else _ERRORS[kinds[first]]
        return kind_of_error(f"On rank {first}{numbering}: {message.decode()}")

    def _gather(self, values: ArrayLike) -> Array:
        given = np.ascontiguousarray(values, PETSc.ScalarType).ravel()
        if len(given) not in self._gathers:
            sizes = len(given), self.size * len(given)
            mine = self.keep(PETSc.Vec().createMPI(sizes, comm=self.comm))
            scatter, everyone = map(self.keep, PETSc.Scatter.toAll(mine))
            self._gathers[len(given)] = mine, scatter, everyone
        mine, scatter, everyone = self._gathers[len(given)]
        mine.setArray(given)
        scatter.scatter(mine, everyone)
        gathered = np.array(everyone.getArray(readonly=True))
        return gathered if np.iscomplexobj(values) else gathered.real

    def table(self, values: ArrayLike) -> Array:
        """A few numbers from each rank, in the same shape on all, stacked."""
        self.check()
        return self._gather(values).reshape(self.size, *np.shape(values))

    def sum(self, value: float) -> float:
        return float(self.table(value).sum())

    def max(self, value: float) -> float:
        return float(self.table(value).max())

    def any(self, value: object) -> bool:
        return bool(self.table(bool(value)).any())

    def all(self, value: object) -> bool:
        return not self.any(not value)

    def require_same(self, what: str, value: object) -> None:
        """Ranks that differ here would go on to different collective calls, and hang."""
        prints = self.table(zlib.crc32(str(value).encode()))
        if len(others := np.flatnonzero(prints != prints[0])):
            raise ValueError(f"Ranks 0 and {others[0]} differ in {what}. Give all the same.")

    def starts(self, count: int) -> Array:
        """Where each rank's items start in a numbering of all, if this one has `count`."""
        return starts_of(self.table(count).astype(np.int64))

    def vector(self, count: int) -> Any:
        self.check()
        return self.keep(PETSc.Vec().createMPI((count, None), comm=self.comm))

    def matrix(self, rows: Sparse, columns: int | None) -> Any:
        """A PETSc matrix from this rank's `rows`; it owns so many `columns`, or its share."""
        rows = rows if rows.has_sorted_indices else rows.sorted_indices()
        pattern = (part.astype(PETSc.IntType, copy=False) for part in (rows.indptr, rows.indices))
        csr = (*pattern, rows.data.astype(PETSc.ScalarType, copy=False))
        sizes = (rows.shape[0], None), (columns, rows.shape[1])
        self.check()
        return self.keep(PETSc.Mat().createAIJ(sizes, csr=csr, comm=self.comm))


@contextmanager
def failing_together(comm: Any) -> Iterator[None]:
    """`Ranks.together`, for a block that makes no PETSc objects."""
    ranks = Ranks(comm, "")
    try:
        with ranks.together():
            yield
    finally:
        ranks.destroy()
