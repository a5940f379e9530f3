"""What is said of a matrix without an inverse, and of a right-hand side without a solution."""

import numpy as np

from ..basics.arrays import Array, Sparse
from .canonical import row_sums, with_values
from .nullspace import NullSpace


class SingularError(ValueError):
    """The matrix, or a block that a method must invert, is singular: at `row`, if known."""

    def __init__(self, *message: object, row: int | None = None) -> None:
        super().__init__(*message)
        self.row = row


def check_occupied(sizes: Array, line: str, first: int = 0) -> None:
    """Raise if a `line`, "Row" or "Column", has a size of zero. They are numbered from `first`."""
    if not sizes.all():
        raise SingularError(
            f"{line} {first + np.argmin(sizes)} of A is empty, so A is singular. Leave that unknown"
            " out, or give it an identity row. Only a cell without any neighbour may stay empty,"
            " and only under nullspace='auto'."
        )


def left_null_vectors(nullspace: NullSpace, scale: Array | None) -> Sparse:
    """Of a matrix that is Hermitian once its rows have this `scale`; as rows, of length 1."""
    basis = nullspace.basis
    if scale is None or not scale.ndim:
        return basis
    values = basis.data * scale[basis.indices]
    lengths = np.sqrt(row_sums(basis, np.abs(values) ** 2))
    return with_values(basis, values / np.repeat(lengths, np.diff(basis.indptr)))


def inconsistent(excess: float, number: int, vector: Array) -> ValueError:
    cells = np.flatnonzero(vector)
    return ValueError(
        f"b is inconsistent: A is singular, and b has a part of size {excess:.2e} along"
        f" null vector {number}, on the basin of {len(cells):,} unknowns from row {cells[0]}."
        " No solution exists. Subtract the mean of b over each basin, weighted by cell area."
        " If A is regular, with row sums as small as rounding, build M with nullspace=None."
    )
