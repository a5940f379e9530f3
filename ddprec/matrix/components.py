"""The connected components of a matrix: the basins of an ocean."""

from functools import cached_property
from typing import Protocol

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr, survey


class Basins(Protocol):
    """Reductions over each component, which may span many ranks. Each row gets its result."""

    def sum(self, values: Array, /) -> Array: ...

    def max(self, values: Array, /) -> Array:
        """Of `values` that are not negative."""


class Components:
    """The `Basins` of a sorted, symmetric pattern on one rank, found when they are first needed."""

    def __init__(self, A: Sparse) -> None:
        self._pattern = csr.rows_of(A)[:2]

    @cached_property
    def labels(self) -> Array:
        """The component of each row. They are numbered by their first rows."""
        labels = np.empty(len(self._pattern[0]) - 1, np.uint32)
        survey.label_components(*self._pattern, labels)
        return labels.view(np.int32)

    def sum(self, values: Array) -> Array:
        if not self.labels.any():
            return np.broadcast_to(values.sum(), values.shape)
        return np.bincount(self.labels, values).take(self.labels)

    def max(self, values: Array) -> Array:
        if not self.labels.any():
            return np.broadcast_to(values.max(), values.shape)
        largest = np.zeros(self.labels.max() + 1, values.dtype)
        np.maximum.at(largest, self.labels, values)
        return largest.take(self.labels)


def component_labels(A: Sparse) -> Array:
    return Components(A).labels
