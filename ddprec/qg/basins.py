"""Sums over basins, and multiples of a field added basin by basin, for blocks of vectors."""

from typing import NamedTuple

import numpy as np

from ddprec.basics.arrays import Array
from ddprec.kernels import kernel


class Basins(NamedTuple):
    """The basin of each unknown, among `total`."""

    labels: Array
    total: int

    def sums(self, x: Array, weight: Array) -> Array:
        """``Σ weight x`` over each basin, for each row of `x`."""
        sums = np.zeros((len(x), self.total))
        _sum_by_basin(x, weight, self.labels, sums)
        return sums

    def add(self, x: Array, factors: Array, field: Array) -> None:
        """``x += factors[:, basin] * field``, in place."""
        _add_by_basin(x, np.ascontiguousarray(factors), self.labels, field)

    def remove(self, x: Array, field: Array, weight: Array) -> None:
        """Subtract the multiples of `field` that make ``Σ weight x`` zero, where it can."""
        totals = self.sums(field[None], weight)
        self.add(x, -self.sums(x, weight) / np.where(totals == 0, np.inf, totals), field)


@kernel
def _sum_by_basin(x: Array, weight: Array, labels: Array, sums: Array) -> None:
    for row in range(len(x)):
        basin, total = labels[0], 0.0  # the sum stays in a register while the basin lasts
        for i in range(len(labels)):
            if labels[i] != basin:
                sums[row, basin] += total
                basin, total = labels[i], 0.0
            total += weight[i] * x[row, i]
        sums[row, basin] += total


@kernel
def _add_by_basin(x: Array, factors: Array, labels: Array, field: Array) -> None:
    for row in range(len(x)):
        for i in range(len(labels)):
            x[row, i] += factors[row, labels[i]] * field[i]
