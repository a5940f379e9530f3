"""Other people's solvers, each at the best settings that we know."""

import ctypes
from typing import Any

import numpy as np
from scipy import fft, sparse
from scipy.sparse import linalg

from bench.worker import RTOL, NotInstalledError, Solver


class Krylov(Solver):
    """scipy's CG, or BiCGSTAB, around the preconditioner that `build` makes."""

    needs_bicgstab = False  # even on a symmetric matrix

    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        self.tolerance = RTOL * np.linalg.norm(problem.b)

    def build(self, A: Any) -> Any:
        raise NotImplementedError

    def setup(self, A: Any) -> None:
        self.A, self.M = A, self.build(A)

    def solve(self) -> Any:
        return self.iterate(self.A, self.problem.b, self.M)

    def apply(self) -> Any:
        return self.M @ self.problem.b

    def iterate(self, A: Any, b: Any, M: Any) -> Any:
        applications = 0

        def counted(r: Any) -> Any:  # a callback would miss BiCGSTAB's last half step
            nonlocal applications
            applications += 1
            return M.matvec(r)

        cg = self.problem.symmetric and not self.needs_bicgstab
        counter = linalg.LinearOperator(A.shape, counted, dtype=A.dtype)
        method = linalg.cg if cg else linalg.bicgstab
        x, _ = method(A, b, M=counter, rtol=0.0, atol=self.tolerance, maxiter=300)
        self.iterations = applications if cg else (applications + 1) // 2
        return x


class RugeStuben(Krylov):
    def __init__(self, problem: Any) -> None:
        import pyamg

        super().__init__(problem)
        self.pyamg = pyamg

    def hierarchy(self, A: Any) -> Any:
        return self.pyamg.ruge_stuben_solver(A)

    def build(self, A: Any) -> Any:
        self.amg = self.hierarchy(A)
        return self.amg.aspreconditioner()

    def nbytes(self) -> int:
        held = [getattr(level, name, None) for level in self.amg.levels for name in "APR"][1:]
        return sum(
            B.data.nbytes + B.indices.nbytes + B.indptr.nbytes for B in held if B is not None
        )


class TunedRugeStuben(RugeStuben):
    """A second coarsening pass, and one-way sweeps: the quickest solves of the settings tried."""

    def hierarchy(self, A: Any) -> Any:
        return self.pyamg.ruge_stuben_solver(
            A,
            CF=("RS", {"second_pass": True}),
            presmoother=("gauss_seidel", {"sweep": "forward"}),
            postsmoother=("gauss_seidel", {"sweep": "backward"}),
        )


class SmoothedAggregation(RugeStuben):
    def hierarchy(self, A: Any) -> Any:
        symmetry = "hermitian" if self.problem.symmetric else "nonsymmetric"
        return self.pyamg.smoothed_aggregation_solver(A, symmetry=symmetry)


class SuperLU(Solver):
    def convert(self, A: Any) -> Any:
        return A.tocsc()

    def setup(self, A: Any) -> None:
        self.lu = linalg.splu(
            A, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )

    def solve(self) -> Any:
        return self.lu.solve(self.problem.b)

    def nbytes(self) -> int:
        return 12 * self.lu.nnz


class Pardiso(Solver):
    """MKL's, found by pypardiso and called directly: its wrapper copies the matrix at each call."""

    ANALYSE_AND_FACTOR, FACTOR, SOLVE, RELEASE = 12, 22, 33, -1

    def __init__(self, problem: Any) -> None:
        try:
            from pypardiso import PyPardisoSolver
        except ImportError as error:
            raise NotInstalledError("pip install pypardiso") from error
        super().__init__(problem)
        self.pardiso = PyPardisoSolver().libmkl.pardiso
        self.pardiso.argtypes = None
        self.handle, self.iparm = np.zeros(64, np.int64), np.zeros(64, np.int32)
        # Our own settings; parallel nested dissection; indices from 0. No refinement, no scaling.
        self.iparm[[0, 1, 34]] = 1, 3, 1
        self.iparm[9] = 13  # perturb only pivots below 1e-13

    def convert(self, A: Any) -> Any:
        return sparse.triu(A, format="csr") if self.problem.symmetric else A

    def setup(self, A: Any) -> None:
        self.A = A
        self.call(self.ANALYSE_AND_FACTOR)

    def update(self, A: Any) -> None:
        self.A = A
        self.call(self.FACTOR)

    def solve(self) -> Any:
        return self.call(self.SOLVE)

    def nbytes(self) -> int:
        return 1024 * int(self.iparm[15] + self.iparm[16])

    def close(self) -> None:
        self.call(self.RELEASE)

    def call(self, phase: int) -> Any:
        A, b, x, error = (
            self.A,
            self.problem.b,
            np.empty_like(self.problem.b),
            np.zeros(1, np.int32),
        )
        kind = 2 if self.problem.symmetric else 1  # Cholesky, or LU on a symmetric pattern
        matrix = len(b), A.data, A.indptr, A.indices
        arguments = self.handle, 1, 1, kind, phase, *matrix, 0, 1, self.iparm, 0, b, x, error
        arrays = [np.array([a], np.int32) if isinstance(a, int) else a for a in arguments]
        self.pardiso(*(ctypes.c_void_p(a.ctypes.data) for a in arrays))
        if error[0]:
            raise RuntimeError(f"PARDISO's phase {phase} ended with error {error[0]}")
        return x


class SineTransform(Solver):
    """For ``-Δ + c`` on a box."""

    def setup(self, A: Any) -> None:
        y, x = (np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) for n in self.problem.mask.shape)
        self.inverse = 1 / (A[0, 0] - 2 * y[:, None] - 2 * x)

    def solve(self) -> Any:
        cores = self.problem.cores
        spectrum = fft.dstn(self.problem.b.reshape(self.inverse.shape), 1, workers=cores)
        spectrum *= self.inverse
        return fft.idstn(spectrum, 1, workers=cores, overwrite_x=True).ravel()

    def nbytes(self) -> int:
        return self.inverse.nbytes
