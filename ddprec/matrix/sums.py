"""The sums of the rows, from which most decisions about a matrix are taken."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, Sparse
from ..kernels import csr, survey

PENALTY = 1e6  # a diagonal entry so many times the rest of its row holds the unknown at a value


@dataclass(frozen=True)
class RowSums:
    """For each row its `diagonal` entry, its `total`, and its `coupling` ``sum_j≠i |a_ij|``."""

    diagonal: Array
    total: Array
    coupling: Array

    @classmethod
    def of(cls, A: Sparse, threads: int = 1) -> "RowSums":
        n = A.shape[0]
        sums = np.empty(n, A.dtype), np.empty(n, A.dtype), np.empty(n)
        survey.in_bands(survey.sum_rows, csr.rows_of(A), *sums, threads=threads)
        return cls(*sums)

    @cached_property
    def size(self) -> Array:
        """``sum_j |a_ij|``."""
        size: Array = np.abs(self.diagonal)
        size += self.coupling
        return size

    @property
    def held(self) -> Array:
        """Which rows hold their unknown at a value: identity rows, and rows with a penalty."""
        return np.asarray(np.abs(self.diagonal) > PENALTY * self.coupling)

    def scaled(self, factors: Array) -> "RowSums":
        return RowSums(factors * self.diagonal, factors * self.total, abs(factors) * self.coupling)

    def __getitem__(self, rows: slice) -> "RowSums":
        return RowSums(self.diagonal[rows], self.total[rows], self.coupling[rows])
