"""Whatever came in, checked once and turned into canonical CSR; and what kind of matrix it is."""

from .canonical import (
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
from .nullspace import NullSpace, anchored
from .symmetry import equal_to_rounding, is_self_adjoint, symmetrising_scale
from .system import Matrix, SingularError, component_labels
from .vectors import as_numbers, on_columns

__all__ = [
    "Matrix",
    "NullSpace",
    "SingularError",
    "anchored",
    "as_numbers",
    "canonical",
    "check_size",
    "completed",
    "component_labels",
    "equal_to_rounding",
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
