"""Dubois's experiment: how the cost of each transmission condition grows as the grid is refined.

    -0.1 Δu + a·∇u + u = sin 5x sin 4y  on (0, π)²,   a = (1 + ½ sin x cos y, -½ cos x sin y)

is solved by parallel Schwarz iterations on two halves, to an error of 1e-6. The first guess is
random, so that the error holds every frequency. Without overlap the iteration is written out
here, with parameters from `ddprec.transmission`. With overlap `OptimizedSchwarz` runs it, and
finds the parameters from the matrix.

After O. Dubois, "Optimized Robin conditions for the advection-diffusion equation".
"""

from itertools import islice

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve

import ddprec
from ddprec import gallery, transmission

NU, C = 0.1, 1.0
NAMES = ("dirichlet", "taylor0", "taylor2", "robin", "two_sided", "oo2")

# Theory has the iterations grow as h ** -exponent. The keys are the overlap L / h.
EXPONENTS = {
    0: {"taylor0": 1, "robin": 1 / 2, "two_sided": 1 / 4, "oo2": 1 / 3},
    2: {"dirichlet": 1, "taylor0": 1 / 2, "robin": 1 / 3, "two_sided": 1 / 5},
}


def velocity(x, y):
    return 1 + np.sin(x) * np.cos(y) / 2, -np.cos(x) * np.sin(y) / 2


def condition(name, a, b, h, overlap):
    flow = {"nu": NU, "a": a, "b": b, "c": C}
    if name == "dirichlet":
        return np.inf
    if name.startswith("taylor"):
        return getattr(transmission, name)(**flow)
    return getattr(transmission, name)(h=h, k_min=1.0, overlap=overlap, samples=64, **flow)


class Problem:
    """The equation on n x n points, times h²/ν. The halves meet between two columns."""

    def __init__(self, n):
        self.n, self.h = n, np.pi / (n + 1)
        y, x = self.h * np.mgrid[1 : n + 1, 1 : n + 1]
        u, v = np.multiply(velocity(x, y), self.h / NU)
        self.A = gallery.five_point((n, n), u=u, v=v, c=C * self.h**2 / NU)
        self.f = (np.sin(5 * x) * np.sin(4 * y)).ravel() * self.h**2 / NU
        self.solution = spsolve(self.A, self.f)
        self.guess = np.random.default_rng(0).uniform(-1, 1, n * n)
        self.y, self.half = y[:, 0], (x > np.pi / 2).ravel().astype(int)

    def iterations(self, iterates):
        """When the error passes 1e-6. The last iteration counts in part, which steadies slopes."""
        before = abs(self.guess - self.solution).max()
        for done, u in enumerate(islice(iterates, 5000)):
            after = abs(u - self.solution).max()
            if after < 1e-6:
                return done + np.log(1e-6 / before) / np.log(after / before)
            before = after
        raise RuntimeError(f"The error is still {before:.1e} after 5000 iterations.")


def with_overlap(problem, name):
    """The iterates for L = 2h: each half grows by one column."""
    A, u = problem.A, problem.guess
    M = ddprec.OptimizedSchwarz(A, problem.half, overlap=1, coarse=None, transmission=name)
    while True:
        u = u + M @ (problem.f - A @ u)
        yield u


def without_overlap(problem, name):
    """The iterates for L = 0: each half has a column of ghosts, and a condition for each."""
    n, h = problem.n, problem.h
    index, identity = np.arange(n * n).reshape(n, n), sparse.eye_array(n * n, format="csr")
    before, after = identity[index[:, n // 2 - 1]], identity[index[:, n // 2]]
    a, b = velocity(np.pi / 2, problem.y)
    p, q, s, t = (sparse.diags_array(term + 0 * a) for term in condition(name, a, b, h, 0.0))
    dy = sparse.diags_array([-0.5, 0.5], offsets=[-1, 1], shape=(n, n)) / h
    dyy = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) / h**2
    along, across = s @ dy - t @ dyy, sparse.diags_array(a)
    dx, mean = (after - before) / h, (after + before) / 2
    operators = (
        dx + (p - across + along) @ mean / (2 * NU),
        dx - (q + across + along) @ mean / (2 * NU),
    )

    own = [np.flatnonzero(problem.half == side) for side in (0, 1)]
    held = [np.union1d(own[0], index[:, n // 2]), np.union1d(own[1], index[:, n // 2 - 1])]
    factors = [
        splu(sparse.vstack([problem.A[own[side]], operators[side]]).tocsc()[:, held[side]])
        for side in (0, 1)
    ]
    fields = np.array([problem.guess, problem.guess])
    while True:
        data = [operators[side] @ fields[1 - side] for side in (0, 1)]
        for side in (0, 1):
            fields[side, held[side]] = factors[side].solve(np.r_[problem.f[own[side]], data[side]])
        yield np.where(problem.half, fields[1], fields[0])


def main(sizes=(24, 48, 96, 192)):
    """Draw dubois.png. Return the iterations and their fitted exponents, by overlap and name."""
    problems = [Problem(n) for n in sizes]
    h = np.array([problem.h for problem in problems])
    k, fine = np.geomspace(1, 300, 400), np.pi / 300
    figure, axes = plt.subplots(2, 2, figsize=(11, 8.5), sharey="row", layout="constrained")
    iterations, exponents = {}, {}
    for layers, iterates, (cost, factor) in zip(
        (0, 2), (without_overlap, with_overlap), axes.T, strict=True
    ):
        for name in NAMES if layers else NAMES[1:]:  # Dirichlet conditions need overlap
            counts = [problem.iterations(iterates(problem, name)) for problem in problems]
            slope = -np.polyfit(np.log(h[-3:]), np.log(counts[-3:]), 1)[0]
            iterations[layers, name], exponents[layers, name] = counts, slope
            theory = EXPONENTS[layers].get(name)
            label = f"{name}: slope {slope:.2f}" + (f" (theory {theory:.2f})" if theory else "")
            print(f"L = {layers}h  {label:38} iterations {np.round(counts, 1)}")

            colour = f"C{NAMES.index(name)}"
            cost.loglog(h, counts, "o-", color=colour, label=label)
            chosen = condition(name, 1.0, 1.0, fine, layers * fine)
            flow = {"nu": NU, "a": 1.0, "b": 1.0, "c": C, "overlap": layers * fine}
            rho = transmission.convergence_factor(k, chosen, **flow)
            factor.semilogx(k, rho, color=colour, label=name)
        title = "L = 2h" if layers else "L = 0"
        cost.set(title=f"Iterations to an error of 1e-6, {title}", xlabel="h", ylabel="iterations")
        cost.set_xticks(h, [f"π/{n + 1}" for n in sizes])
        cost.set_xticks([], minor=True)
        factor.set(title=f"Convergence factor, {title}, h = π/300, a = b = 1")
        factor.set(xlabel="k", ylabel="ρ(k)", ylim=(0, 1))
        cost.legend(fontsize="small")
        factor.legend(fontsize="small")
    figure.savefig("dubois.png", dpi=100)
    plt.close(figure)
    return iterations, exponents


if __name__ == "__main__":
    main()
