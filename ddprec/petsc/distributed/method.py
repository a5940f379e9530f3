"""What the methods share under MPI."""

from typing import Any

import numpy as np

from ...base import Preconditioner
from ...basics.arrays import Array
from ...memory import in_words
from .matrix import DistributedMatrix


class Distributed(Preconditioner):
    """Put before a serial method, this makes it take `Rows`. Everything is collective."""

    matrix: DistributedMatrix

    def _checked(self, A: Any) -> DistributedMatrix:
        return DistributedMatrix(A, self._nullspace, normalise=self._normalise)

    def _sizes(self) -> Array:
        """The number of unknowns that each subdomain of this rank owns."""
        return np.bincount(self.partition.labels[: self.matrix.rows.count])

    def __repr__(self) -> str:
        ranks, sizes = self.matrix.ranks, self._sizes()
        counts, least, most = ranks.table(
            [len(sizes), min(sizes, default=np.inf), max(sizes, default=0)]
        ).T
        lines = {
            "chosen": self._reason,
            "matrix": str(self.matrix),
            "partition": f"{counts.sum():,.0f} subdomains of {least.min():,.0f} to"
            f" {most.max():,.0f} unknowns, on {ranks.size} ranks",
            **self._settings(),
            "memory": f"{in_words(ranks.sum(self.nbytes))} on all ranks, apart from PETSc's",
            "threads": f"{self.threads} a rank",
        }
        for name in lines.keys() & {"local solves", "interiors", "transmission"}:
            lines[name] = f"on rank {ranks.rank}: {lines[name]}"
        report = (f"  {name:<13}{text}" for name, text in lines.items() if text)
        return "\n".join([type(self).__name__, *report])
