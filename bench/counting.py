"""The counts of a set-up and an application, on each rank of ``python -m bench scaling``.

Every rank builds one box of the same size, and no more. The first prints a record for each case.
"""

import json
import math
import resource
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from ddprec.basics.arrays import Sparse
from ddprec.petsc import PC
from ddprec.petsc import library as PETSc
from ddprec.petsc.distributed.ranks import Communicator

# The box of a rank, the coupling along each axis, the axes that are cut, and the method.
CASES: dict[str, tuple[tuple[int, ...], tuple[float, ...], int, dict[str, Any]]] = {
    "plane, overlapping": ((128, 128), (1, 1), 2, {"type": "multiplicative", "local": "direct"}),
    "cube": ((30, 30, 30), (1, 1, 1), 3, {"type": "multiplicative"}),
    "ocean": ((40, 40, 20), (1, 1, 300), 2, {}),
    "plane, exact": ((128, 128), (1, 1), 2, {}),  # last, since a peak of memory stays
}


def own_rows(box: tuple[int, ...], couplings: tuple[float, ...], cut: int) -> Sparse:
    """Diffusion, with zero beyond the ends of the axes that are cut, and no flux at the others."""
    rank, size, n = PETSc.COMM_WORLD.getRank(), PETSc.COMM_WORLD.getSize(), math.prod(box)
    boxes = np.ones(len(box), int)
    for doubling in range(size.bit_length() - 1):
        boxes[doubling % cut] *= 2
    sides = np.array(box)[:, None]
    cells = np.indices(box).reshape(-1, n) + sides * np.array(np.unravel_index([rank], boxes))
    diagonal, entries = np.zeros(n), []
    for axis, coupling in enumerate(couplings):
        for step in (-1, 1):
            ends = cells + step * (np.arange(len(box)) == axis)[:, None]
            inside = (ends[axis] >= 0) & (ends[axis] < box[axis] * boxes[axis])
            diagonal += coupling * (inside | (axis < cut))
            owner, within = np.divmod(ends[:, inside], sides)
            column = n * np.ravel_multi_index(owner, boxes) + np.ravel_multi_index(within, box)
            entries.append((np.full(len(column), -coupling), np.flatnonzero(inside), column))
    entries.append((diagonal, np.arange(n), rank * n + np.arange(n)))
    values, row, column = map(np.concatenate, zip(*entries, strict=True))
    return sp.coo_array((values, (row, column)), (n, size * n)).tocsr()


def largest(value: float) -> float:
    mine = PETSc.Vec().createWithArray(np.array([value], float))
    found = mine.max()[1]
    mine.destroy()
    return float(found)


def counted(name: str, work: Callable[[], object]) -> dict[str, float]:
    """The messages that the busiest rank sends and receives, their bytes, and the reductions.

    Those are ddprec's own, and the collective calls that PETSc logs as it makes its objects.
    """
    event, ours = PETSc.Log.Event(name), Communicator.reductions
    before = event.getPerfInfo()
    with event:
        work()
    after = event.getPerfInfo()
    after["numReductions"] += Communicator.reductions - ours
    keys = {"messages": "numMessages", "bytes": "messageLength", "reductions": "numReductions"}
    return {f"{name} {what}": largest(after[key] - before[key]) for what, key in keys.items()}


def run(case: str, scale: float) -> dict[str, object]:
    box, couplings, cut, settings = CASES[case]
    rows = own_rows(tuple(round(side * scale) for side in box), couplings, cut)
    pattern = (part.astype(PETSc.IntType) for part in (rows.indptr, rows.indices))
    mat = PETSc.Mat().createAIJ((rows.shape, rows.shape), csr=(*pattern, rows.data))
    x, b = mat.createVecs()
    b.setArray(np.random.default_rng(PETSc.COMM_WORLD.getRank()).standard_normal(rows.shape[0]))
    ksp = PETSc.KSP().create()
    ksp.setOperators(mat)
    ksp.setType("cg")
    ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=1e-8, max_it=100)
    ksp.getPC().setType("python")
    ksp.getPC().setPythonContext(PC(**settings))
    counts = counted("set-up", ksp.setUp) | counted("apply", lambda: ksp.getPC().apply(b, x))
    ksp.solve(b, x)
    residual = (b - mat * x).norm() / b.norm()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    record = {
        "case": case,
        "unknowns": rows.shape[1],
        "iterations": ksp.getIterationNumber(),
        "residual": residual,
        "peak": largest(peak * (1 if sys.platform == "darwin" else 1024)),
        "status": "ok" if residual < 2e-8 else f"failed: a residual of {residual:.0e}",
    }
    ksp.destroy()
    mat.destroy()
    return record | counts


if __name__ == "__main__":
    PETSc.Log.begin()
    for case in sys.argv[2:] or CASES:
        PETSc.Sys.Print(json.dumps(run(case, float(sys.argv[1]))))
