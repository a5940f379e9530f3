"""A wind-driven ocean on a ragged coast, solved by PETSc on any number of ranks.

    mpiexec -n 2 python examples/petsc_ocean.py -pc_type python -pc_python_type ddprec.petsc.PC

The program itself is plain petsc4py: the preconditioner comes from the command line. Add
``-pc_dd_type multiplicative`` for another method, and ``-ksp_view`` to see what was built.
"""

import sys

import numpy as np
import petsc4py

from ddprec import gallery


def main() -> int:
    petsc4py.init(sys.argv)
    from petsc4py import PETSc

    # For brevity each rank builds the whole operator, and keeps its own rows.
    mask = gallery.ragged_coast((300, 400))
    whole = gallery.poisson(mask)
    b = PETSc.Vec().createMPI(whole.shape[0])
    mine = slice(*b.getOwnershipRange())
    rows = whole[mine]
    pattern = (part.astype(PETSc.IntType) for part in (rows.indptr, rows.indices))
    A = PETSc.Mat().createAIJ((rows.shape, rows.shape), csr=(*pattern, rows.data))
    b.setArray(np.sin(2 * np.pi * np.nonzero(mask)[0][mine] / len(mask)))

    ksp = PETSc.KSP().create()
    ksp.setOperators(A)
    ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=1e-8)
    psi = b.duplicate()
    try:
        ksp.setFromOptions()
        ksp.solve(b, psi)
        count = ksp.getIterationNumber()
    finally:
        ksp.destroy()  # PETSc 3.18 crashes at exit if a Python preconditioner is still alive

    residual = (b - A * psi).norm() / b.norm()
    PETSc.Sys.Print(f"{count} iterations, |b - A x| / |b| = {residual:.1e}")
    return int(not residual < 2e-8)


if __name__ == "__main__":
    sys.exit(main())
