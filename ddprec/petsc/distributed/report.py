"""What ``-ksp_view`` shows of a preconditioner on several ranks."""

import numpy as np

from ...base import Preconditioner
from ...memory import in_words
from .ranks import Communicator

_OF_ONE_RANK = ("local solves", "interiors", "transmission")


def report(ranks: Communicator, M: Preconditioner, unknowns: int, entries: int, moved: bool) -> str:
    sizes = np.bincount(M.partition.labels)
    least, most = -ranks.max(-int(sizes.min())), ranks.max(int(sizes.max()))
    count = ranks.sum(len(sizes))
    kind = str(M.matrix).partition(" entries, ")[2]
    lines = {
        "chosen": M.reason,
        "matrix": f"{unknowns:,} unknowns, {entries:,} entries, {kind}",
        "rows": "redistributed, so that each rank has a compact part of the domain" * moved,
        "partition": f"{count:,.0f} subdomains of {least:,.0f} to {most:,.0f} unknowns, on"
        f" {ranks.size} ranks",
        **M.report(),
        "memory": f"{in_words(ranks.sum(M.nbytes))} on all ranks, apart from PETSc's",
        "threads": f"{M.threads} a rank",
    }
    for name in lines.keys() & _OF_ONE_RANK:
        lines[name] = f"on rank {ranks.rank}: {lines[name]}"
    body = (f"  {name:<13}{text}" for name, text in lines.items() if text)
    return "\n".join([type(M).__name__, *body])
