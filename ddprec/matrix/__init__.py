"""Whatever came in, checked once and turned into canonical CSR; and what kind of matrix it is."""

from .canonical import (
    add_to_diagonal,
    canonical,
    check_size,
    completed,
    identity_rows,
    row_sums,
    same_pattern,
    stored_type,
    with_values,
    without_zeros,
)
from .components import Components, component_labels
from .nullspace import NullSpace, NullVectors
from .scaling import symmetrising_scale
from .singular import SingularError
from .sums import RowSums
from .symmetry import is_self_adjoint
from .system import Matrix
from .vectors import as_numbers, on_columns

__all__ = [
    "Components",
    "Matrix",
    "NullSpace",
    "NullVectors",
    "RowSums",
    "SingularError",
    "add_to_diagonal",
    "as_numbers",
    "canonical",
    "check_size",
    "completed",
    "component_labels",
    "identity_rows",
    "is_self_adjoint",
    "on_columns",
    "row_sums",
    "same_pattern",
    "stored_type",
    "symmetrising_scale",
    "with_values",
    "without_zeros",
]
