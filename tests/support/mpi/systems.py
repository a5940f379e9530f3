"""scipy's matrices and vectors spread over the ranks, and PETSc's solvers on them."""

from contextlib import contextmanager

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import gallery
from ddprec.petsc import PC
from ddprec.petsc import library as PETSc

OURS = "-pc_type python -pc_python_type ddprec.petsc.PC"
METHODS = {
    **{
        name: f"-pc_dd_type {name}"
        for name in ("auto", "additive", "multiplicative", "restricted", "optimized", "schur")
    },
    "bddc": "-pc_dd_type schur -pc_dd_interface bddc",
}
COAST = gallery.ragged_coast((60, 70), land=0.2, feature=16, seed=2)

every_method = pytest.mark.parametrize("method", METHODS)


def on(*ranks):
    return pytest.mark.parametrize("ranks", ranks)


def rank():
    return PETSc.COMM_WORLD.getRank()


def distributed(A, counts=None, block=1, columns=None):
    """`A` with so many rows on each rank, or with equal shares of its blocks."""
    A, size = sp.csr_array(A).astype(PETSc.ScalarType).sorted_indices(), PETSc.COMM_WORLD.getSize()
    if counts is None:
        counts = [block * len(part) for part in np.array_split(range(A.shape[0] // block), size)]
    first, count = sum(counts[: rank()]), counts[rank()]
    mine = A[first : first + count]
    csr = mine.indptr.astype(PETSc.IntType), mine.indices.astype(PETSc.IntType), mine.data
    sizes = (count, A.shape[0]), (count if A.shape[0] == A.shape[1] else columns, A.shape[1])
    return PETSc.Mat().createAIJ(sizes, bsize=block, csr=csr)


def spread(mat, values):
    vector = mat.createVecLeft()
    vector.setArray(values[slice(*vector.getOwnershipRange())])
    return vector


def space(mat, columns):
    return PETSc.NullSpace().create(vectors=[spread(mat, column) for column in columns.T])


def gathered(vector):
    scatter, whole = PETSc.Scatter.toAll(vector)
    scatter.scatter(vector, whole)
    values = whole.getArray().copy()
    for made in (scatter, whole, vector):
        made.destroy()
    return values


def set_options(text):
    PETSc.Options().insertString(text.strip())


@contextmanager
def solver(mat, options="", *, pc=OURS, prefix=None, operator=None, setup=None):
    """A KSP that judges by ``b - A x``. `setup` has its PC before the options do."""
    ksp, known = PETSc.KSP().create(mat.getComm()), set(PETSc.Options().getAll())
    try:
        ksp.setOptionsPrefix(prefix)
        ksp.setOperators(operator or mat, mat)
        ksp.setType("gmres")
        ksp.setGMRESRestart(100)
        ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        ksp.setTolerances(rtol=1e-8, atol=0, max_it=100)
        if setup:
            setup(ksp.getPC())
        set_options(f"{pc} {options}")
        ksp.setFromOptions()
        yield ksp
    finally:
        ksp.destroy()
        for key in PETSc.Options().getAll().keys() - known:
            PETSc.Options().delValue(key)


def shell(**arguments):
    """The keywords of `solver` for a PC that is set from code."""

    def setup(pc):
        pc.setType("python")
        pc.setPythonContext(PC(**arguments))

    return {"pc": "", "setup": setup}


def consistent(A, seed=0):
    return A @ np.random.default_rng(seed).standard_normal(A.shape[0])


def solve(ksp, A, b=None):
    """The iterations that it takes, once scipy has confirmed the answer."""
    b, mat = consistent(A) if b is None else b, ksp.getOperators()[1]
    x = mat.createVecRight()
    ksp.solve(spread(mat, b), x)
    residual = np.linalg.norm(b - A @ gathered(x)) / np.linalg.norm(b)
    assert ksp.getConvergedReason() > 0, (ksp.getConvergedReason(), residual)
    assert residual <= 1.01e-8, residual
    return ksp.getIterationNumber()


def iterations(A, options="", b=None, counts=None, **more):
    with solver(distributed(A, counts), options, **more) as ksp:
        return solve(ksp, A, b)


def applied(ksp, v, transposed=False):
    pc, mat = ksp.getPC(), ksp.getOperators()[1]
    y = spread(mat, np.full(len(v), np.nan))
    (pc.applyTranspose if transposed else pc.apply)(spread(mat, v), y)
    return gathered(y)


def view(ksp, folder):
    viewer = PETSc.Viewer().createASCII(str(folder / "view"), comm=ksp.getComm())
    ksp.view(viewer)
    viewer.destroy()
    PETSc.COMM_WORLD.barrier()
    text = (folder / "view").read_text()
    PETSc.COMM_WORLD.barrier()
    return text


@contextmanager
def refused(kind, pattern):
    """Every rank must raise this. petsc4py may wrap it in an error of its own."""
    with pytest.raises(Exception) as caught:
        yield
    error = caught.value
    if isinstance(error, PETSc.Error):
        error = error.__cause__ or error.__context__ or error
    with pytest.raises(kind, match=pattern):
        raise error
    text = np.frombuffer(str(error).encode(), np.uint8)
    mark = PETSc.Vec().createMPI((1, None))
    mark.setArray([text @ np.arange(1.0, len(text) + 1)])
    assert np.ptp(gathered(mark)) == 0, f"The ranks have different errors; here: {error}"
