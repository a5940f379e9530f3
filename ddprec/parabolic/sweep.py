"""The parabolic sweeps as a linear operator."""

import warnings
from dataclasses import dataclass

import numpy as np

from ddprec.base import ScipyOperator
from ddprec.basics.arrays import Array, MatrixLike, Sparse
from ddprec.basics.options import check_choice
from ddprec.kernels.marching import factor_tridiagonal, march
from ddprec.matrix import Matrix, canonical
from ddprec.partition import choose_lattice
from ddprec.partition.lattice import Grid

from .approximations import METHODS
from .stencil import Lines, at, find_lines, read_stencil


@dataclass(frozen=True)
class _Marches:
    """The inverse of ``(T - E) T^-1 (T - W)``: one march against the flow, then one with it."""

    lines: Lines
    W: Array | None
    E: Array | None
    factors: Array

    def __call__(self, block: Array) -> Array:
        unknowns, starts, upstream, downstream, _ = self.lines
        x, u = np.empty(block.shape), np.zeros(len(unknowns) + 1)
        for f, result in zip(block, x, strict=True):
            g = f[unknowns]
            if self.E is not None:
                march(starts, True, downstream, self.E, self.factors, g, u)
            if self.W is not None:
                march(starts, False, upstream, self.W, self.factors, g, u)
            result[unknowns] = u[:-1]
        return x

    @property
    def T(self) -> "_Marches":
        lower, inverse, upper = self.factors
        return _Marches(
            self.lines,
            None if self.E is None else at(self.E, self.lines.upstream),
            None if self.W is None else at(self.W, self.lines.downstream),
            np.stack([np.roll(upper, 1), inverse, np.roll(lower, -1)]),
        )


class ParabolicSweep(ScipyOperator):
    """An approximate inverse of ``a(x, y) u_x - νΔu``, by marching along the flow.

    The single sweep solves ``a u_x - ν u_yy = f`` downstream. The double sweeps solve::

        -v_x + (a/ν) v - (ν/α) v_yy = f/ν     upstream, then
         u_x           - (ν/α) u_yy = v       downstream.

    Each takes one tridiagonal solve for each line across the flow, so time and memory are O(n).
    ``M @ b`` is an approximate solution, and ``M`` is a preconditioner for GMRES.

    Parameters
    ----------
    A : sparse matrix
        A real five-point operator, upwind or central. The velocity, its direction, ν and the
        boundary conditions are all read from its entries.
    grid : (ny, nx) or boolean array, optional
        The shape or the wet mask, with the unknowns in C order. By default it is found from `A`.
    method : str
        ======================= ============================================= =========
        ``"single"``            no diffusion along the flow                   O(ν)
        ``"double"``            α = a                                         O(ν²)
        ``"optimized_formula"`` α = a + ν a_x/a; a/(1 - ν a_x/a²) if a_x < 0  O(ν³)
        ``"optimized"``         (1/α)_x - (a/ν)(1/α) + 1/ν = 0                O(ν³)
        ======================= ============================================= =========

        Only the last, the default, allows the flow to stop or turn.

    References
    ----------
    J. P. Lohéac, F. Nataf and M. Schatzman, Parabolic approximations of the convection-diffusion
    equation.

    Examples
    --------
    >>> from ddprec import gallery
    >>> A = gallery.advection_diffusion((40, 60), u=-5.0)
    >>> M = ParabolicSweep(A)
    >>> M
    ParabolicSweep(method='optimized'): 2,400 unknowns, 60 lines, flow towards -x
    >>> u = np.outer(np.hanning(40), np.ones(60)).ravel()
    >>> print(abs(M @ (A @ u) - u).max() < 1e-3)
    True
    """

    symmetric = False
    operator: _Marches

    def __init__(
        self, A: MatrixLike, *, grid: Grid | None = None, method: str = "optimized"
    ) -> None:
        check_choice("method", method, METHODS)
        matrix = Matrix(A, nullspace=None, normalise=False)
        lattice = choose_lattice(matrix.csr, None, grid)
        if lattice is None or len(lattice.shape) > 2:
            raise ValueError(
                "ParabolicSweep needs a five-point operator on a 2-D grid, and A shows none. "
                "Pass grid=, a shape (ny, nx) or a wet mask, or use ddprec.preconditioner(A)."
            )
        self.method, self._coordinates = method, lattice.coordinates
        super().__init__(self._marches(matrix.csr), len(matrix), matrix.dtype)

    def update(self, A: MatrixLike) -> None:
        """Take a new operator on the same grid, in place. Its flow may have turned."""
        matrix, _ = canonical(A)
        if matrix.shape != self.shape:
            raise ValueError(f"A has shape {matrix.shape}, not {self.shape}. Build a new sweep.")
        self.operator = self._marches(matrix)

    def _marches(self, A: Sparse) -> _Marches:
        if A.dtype.kind == "c":
            raise TypeError("A is complex, and has no velocity. Use ddprec.preconditioner(A).")
        if not (diagonal := A.diagonal() != 0).all():
            row = diagonal.argmin()
            raise ValueError(
                f"A[{row}, {row}] is 0. Mask that cell out, or give it an identity row."
            )
        lines = find_lines(A, self._coordinates)
        stencil, outside = read_stencil(A, lines)
        W, E, T = METHODS[self.method](stencil, lines)
        factors = factor_tridiagonal(T)
        if not (regular := abs(factors[1] * stencil.D[1]) < 1e14).all():
            raise ValueError(
                f"The sweep is singular at row {lines.unknowns[regular.argmin()]} of A. Give u a "
                "value at the inflow, or use ddprec.preconditioner(A)."
            )
        if outside:
            warnings.warn(
                f"The sweep leaves out {outside:,} entries of A that lie outside its five-point "
                "stencil. It can still precondition, but M @ b does not approximate the solution. "
                "If A has no seam or wider stencil, pass the grid that it was built on.",
                RuntimeWarning,
                stacklevel=3,
            )
        return _Marches(lines, W, E if E.any() else None, factors)

    def __repr__(self) -> str:
        lines = self.operator.lines
        return (
            f"ParabolicSweep(method={self.method!r}): {self.shape[0]:,} unknowns, "
            f"{np.count_nonzero(np.diff(lines.starts)):,} lines, flow towards {lines.direction}"
        )
