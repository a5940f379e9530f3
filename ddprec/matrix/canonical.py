"""Whatever came in, as a checked CSR matrix of our own."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from ..basics.arrays import Array, MatrixLike, Sparse
from ..basics.ragged import items, owners
from ..kernels import csr, survey

MOST_ENTRIES = 2**31 - 1


def canonical(given: MatrixLike, threads: int = 1) -> tuple[Sparse, np.dtype[Any]]:
    """A sorted copy in double precision with 32-bit indices, and the type of its results.

    Duplicates are summed and explicit zeros are kept.
    """
    A: Any = given
    if isinstance(A, LinearOperator) or (callable(A) and not hasattr(A, "__array__")):
        raise TypeError(
            f"A is a {type(A).__name__}, but domain decomposition needs the entries of the matrix."
            " Pass the assembled matrix, or a sparse approximation of it."
        )
    if not sp.issparse(A):
        A = np.ma.filled(A, 0) if np.ma.isMaskedArray(A) else np.asarray(A)
    if A.dtype.kind not in "biufc":
        raise TypeError(f"A holds {A.dtype}, not numbers. Pass a scipy sparse matrix or an array.")
    if len(A.shape) != 2 or A.shape[0] != A.shape[1] or A.shape[0] == 0:
        raise ValueError(f"A has shape {A.shape}. Pass a square matrix with one row or more.")
    check_size(A.shape[0], getattr(A, "nnz", 0))

    working = np.dtype(np.complex128 if A.dtype.kind == "c" else np.float64)
    single = A.dtype.kind in "fc" and A.dtype.itemsize < working.itemsize
    copy = _copy_if_tidy(A, working, threads)
    return _tidied(A, working) if copy is None else copy, stored_type(working, single)


def _copy_if_tidy(A: Any, dtype: np.dtype[Any], threads: int) -> Sparse | None:
    """The common case, in one pass: a valid CSR matrix, sorted and finite, without duplicates."""
    if getattr(A, "format", None) != "csr" or len(A.indptr) != A.shape[0] + 1 or A.indptr[0]:
        return None
    if not A.indptr[-1] == len(A.indices) == len(A.data):
        return None
    starts, given = A.indptr.astype(np.int32), np.ascontiguousarray(A.indices, np.int32)
    rows = csr.Rows(
        starts.view(np.uint32), given.view(np.uint32), np.require(A.data, dtype, ["C", "A"])
    )
    columns, values = np.empty(A.nnz, np.int32), np.empty(A.nnz, dtype)
    tidy = all(survey.in_bands(survey.copy, rows, columns, values, threads=threads))
    return sp.csr_array((values, columns, starts), A.shape) if tidy else None


def _tidied(A: Any, dtype: np.dtype[Any]) -> Sparse:
    copy = _copy(A, dtype)
    copy.sum_duplicates()
    if not (finite := np.isfinite(copy.data)).all():
        entry = int(np.argmin(finite))
        raise ValueError(
            f"A[{owners(copy.indptr)[entry]}, {copy.indices[entry]}] is {copy.data[entry]}."
            " Mask land cells out of the matrix, or give them identity rows."
        )
    return copy


def stored_type(working: np.dtype[Any], single: bool) -> np.dtype[Any]:
    """The double-precision type `working`, or its `single`-precision counterpart."""
    return np.dtype(np.complex64 if working.kind == "c" else np.float32) if single else working


def check_size(rows: int, entries: int, what: str = "A") -> None:
    if max(rows, entries) > MOST_ENTRIES:
        raise ValueError(
            f"{what} has {rows:,} rows and {entries:,} entries, and 32-bit indices allow"
            f" {MOST_ENTRIES:,} of each. Spread the problem over MPI ranks with ddprec.petsc."
        )


def _copy(A: Any, dtype: np.dtype[Any]) -> Sparse:
    """The values are widened first: scipy's conversions refuse some types and overflow others."""
    if isinstance(A, np.ndarray):
        A = sp.csr_array(A.astype(dtype))
    elif A.format in ("lil", "dok"):
        A = A.tocsr()
    elif A.format == "coo":
        A = sp.coo_array((A.data.astype(dtype), (A.row, A.col)), A.shape).tocsr()
    elif A.format == "dia":
        A = sp.dia_array((A.data.astype(dtype), A.offsets), A.shape).tocsr()
    parts = A.data.astype(dtype), A.indices.astype(np.int32), A.indptr.astype(np.int32)
    copy = getattr(sp, f"{A.format}_array")(parts, A.shape)
    try:
        copy.check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"A is not a valid sparse matrix ({error}). Build it again.") from None
    return sp.csr_array(copy.tocsr())


def with_values(A: Sparse, values: Array) -> Sparse:
    """A matrix that shares the pattern of `A`."""
    return sp.csr_array((values, A.indices, A.indptr), A.shape)


def add_to_diagonal(A: Sparse, rows: Array, values: Array) -> None:
    """In place. These `rows` of `A` have a stored diagonal entry."""
    entries = items(A.indptr, rows)
    A.data[entries[A.indices[entries] == np.repeat(rows, np.diff(A.indptr)[rows])]] += values


def same_pattern(A: "Sparse | sp.csr_matrix[Any]", B: Sparse) -> bool:
    return np.array_equal(A.indptr, B.indptr) and np.array_equal(A.indices, B.indices)


def without_zeros(A: Sparse) -> Sparse:
    if A.data.all():
        return A
    A = A.copy()
    A.eliminate_zeros()
    return A


def identity_rows(A: Sparse) -> Array:
    """The rows that hold a diagonal entry alone. `A` has no explicit zeros."""
    single = np.flatnonzero(np.diff(A.indptr) == 1)
    return np.asarray(single[A.indices[A.indptr[single]] == single])


def completed(A: Sparse) -> tuple[Sparse, Array]:
    """Sorted `A`, padded to a symmetric pattern with a diagonal; and its transposed values."""
    rows, transposed = csr.rows_of(A), np.empty_like(A.data)
    if csr.mirror(rows, rows.starts.copy(), transposed):
        return A, transposed
    n = A.shape[0]
    check_size(n, 2 * A.nnz + n, "The symmetric pattern of A")
    row, diagonal = owners(A.indptr), np.arange(n, dtype=np.int32)
    places = np.concatenate([row, A.indices, diagonal]), np.concatenate([A.indices, row, diagonal])
    A = sp.coo_array((np.concatenate([A.data, np.zeros(A.nnz + n)]), places), A.shape).tocsr()
    return A, A.T.tocsr().data


def row_sums(A: Sparse, values: Array) -> Array:
    """The sums of `values`, laid out as the entries of `A`."""
    sums: Array = with_values(A, values) @ np.ones(A.shape[1])
    return sums
