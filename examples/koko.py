"""Koko's exercise: parallel Schwarz on two halves, with Jacobi iterations inside each.

    -Δu = (a² + b²) w  in the unit square,    u = w  on its boundary,    w = sin ax cos by

with a = b = 6.28 has the solution w. Each half runs Jacobi's iteration from its last iterate until
the relative change is below ε. Then the halves exchange their boundary values.

With a small ε this is classical Schwarz: it takes the steps of `RestrictedSchwarz` with exact
local solves. With a large ε the inner iteration soon stops after one step, and the whole becomes
plain Jacobi. A change below ε does not mean an error below ε, which is why `ddprec.solve` judges
by the residual.

After J. Koko, "Méthode de décomposition de domaine : méthode de Jacobi"; see docs/references.md.
"""

from itertools import islice

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import norm
from scipy.sparse.linalg import spsolve

import ddprec

WAVENUMBER = 6.28
STEPS = 30


class Problem:
    """The five-point equations on cells x cells, times h², and the two halves."""

    def __init__(self, cells):
        y, x = np.indices((cells + 1, cells + 1)) / cells
        w = np.sin(WAVENUMBER * x) * np.cos(WAVENUMBER * y)
        self.w = w[1:-1, 1:-1]
        edge = w - np.pad(self.w, 1)
        from_edge = edge[:-2, 1:-1] + edge[2:, 1:-1] + edge[1:-1, :-2] + edge[1:-1, 2:]
        self.f = (2 * (WAVENUMBER / cells) ** 2 * self.w + from_edge).ravel()
        self.A = ddprec.gallery.poisson(self.w.shape)
        self.half = (y[1:-1, 1:-1] > 0.5).ravel().astype(int)
        self.M = ddprec.RestrictedSchwarz(self.A, self.half, overlap=cells // 8, coarse=None)


def jacobi(A, f, u, eps):
    """Iterate from `u` until the change is at most `eps` times the iterate."""
    diagonal = A.diagonal()
    while True:
        change = (f - A @ u) / diagonal
        u = u + change
        if change @ change <= eps**2 * (u @ u):
            return u


def with_jacobi(problem, eps):
    """The iterates of the paper's method. Each unknown is shown as its own half has it."""
    A, subdomains = problem.A, problem.M.subdomains
    blocks = [A[inside][:, inside] for inside in subdomains]
    u = np.zeros((2, len(problem.f)))  # the field of each half
    while True:
        for own, other, inside, block in zip(u, u[::-1].copy(), subdomains, blocks, strict=True):
            other[inside] = 0  # what is left are this half's boundary values
            own[inside] = jacobi(block, (problem.f - A @ other)[inside], own[inside], eps)
        yield np.where(problem.half, u[1], u[0])


def with_exact_solves(problem):
    u = np.zeros_like(problem.f)
    while True:
        u = u + problem.M @ (problem.f - problem.A @ u)
        yield u


def settled(iterates, eps):
    """The first iterate that differs from the one before by less than `eps`, relatively."""
    before = next(iterates)
    while norm((u := next(iterates)) - before) >= eps * norm(u):
        before = u
    return u


def main(sizes=(12, 24, 48)):
    """Draw koko.png. Return the errors against w by size, and the error histories by ε."""
    figure, (order, history) = plt.subplots(1, 2, figsize=(9.5, 3.8), layout="constrained")
    errors = {}
    for cells in sizes:
        problem = Problem(cells)
        u = settled(with_jacobi(problem, 1e-8), 1e-6)
        errors[cells] = abs(u - problem.w.ravel()).max()
        print(f"h = 1/{cells}: max |u - w| = {errors[cells]:.3e}")
    h = 1 / np.array(sizes)
    order.loglog(h, list(errors.values()), "o", label="measured")
    order.loglog(h, errors[sizes[-1]] * (h / h[-1]) ** 2, label="slope 2")
    order.set(title="The converged solution", xlabel="h", ylabel="max |u - w|")
    order.set_xticks(h, [f"1/{cells}" for cells in sizes])
    order.set_xticks([], minor=True)

    problem = Problem(24)
    discrete = spsolve(problem.A, problem.f)
    runs = {eps: with_jacobi(problem, eps) for eps in (1e-3, 1e-5, 1e-7, 1e-10)}
    histories = {}
    for eps, iterates in {**runs, 0: with_exact_solves(problem)}.items():
        histories[eps] = np.array([abs(u - discrete).max() for u in islice(iterates, STEPS)])
        style, label = (".", f"Jacobi to ε = {eps:.0e}") if eps else ("k-", "RestrictedSchwarz")
        history.semilogy(np.arange(STEPS) + 1, histories[eps], style, label=label)
        print(f"{label:20} error after {STEPS} steps: {histories[eps][-1]:.1e}")
    history.set(title="The outer iteration, h = 1/24", xlabel="Schwarz step")
    history.set(ylabel="error against the discrete solution")
    order.legend()
    history.legend(fontsize="small")
    figure.savefig("koko.png", dpi=90)
    plt.close(figure)
    return errors, histories


if __name__ == "__main__":
    main()
