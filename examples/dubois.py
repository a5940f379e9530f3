"""Dubois's experiment: how the cost of each transmission condition grows as the grid is refined.

    -0.1 Δu + a·∇u + u = sin 5x sin 4y  on (0, π)²,   a = (1 + ½ sin x cos y, -½ cos x sin y)

is solved by parallel Schwarz iterations on two halves, to an error of 1e-6. The first guess is
random, so that the error holds every frequency. Without overlap the iteration is written out
here, with parameters from `ddprec.transmission`. With overlap `OptimizedSchwarz` runs it, and
finds the parameters from the matrix.

Theory has the iterations grow as a power of 1/h, but only as h tends to zero. The next term of
the expansion is smaller by as little as h^(1/5), and on grids that one can solve on, h is not even
small beside ν/|a| = 0.1. So slopes fitted to the counts cannot tell the exponents apart.
The convergence factor of the discrete iteration can be computed at any h. It predicts the counts
as well as constant coefficients can, and its slope reaches every exponent by h = 1e-8.

After O. Dubois, "Optimized Robin conditions for the advection-diffusion equation".
"""

from itertools import islice

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve

import ddprec
from ddprec import gallery, transmission

NU, C, TOLERANCE = 0.1, 1.0, 1e-6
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

    def __init__(self, n, velocity=velocity):
        self.n, self.h, self.velocity = n, np.pi / (n + 1), velocity
        y, x = self.h * np.mgrid[1 : n + 1, 1 : n + 1]
        u, v = np.multiply(velocity(x, y), self.h / NU)
        self.A = gallery.five_point((n, n), u=u, v=v, c=C * self.h**2 / NU)
        self.f = (np.sin(5 * x) * np.sin(4 * y)).ravel() * self.h**2 / NU
        self.solution = spsolve(self.A, self.f)
        self.guess = np.random.default_rng(0).uniform(-1, 1, n * n)
        self.y, self.half = y[:, 0], (x > np.pi / 2).ravel().astype(int)

    def errors(self, iterates):
        """The error of the guess and of each iterate, until it is below the tolerance."""
        errors = [abs(self.guess - self.solution).max()]
        for u in islice(iterates, 5000):
            errors.append(abs(u - self.solution).max())
            if errors[-1] < TOLERANCE:
                return np.array(errors)
        raise RuntimeError(f"The error is still {errors[-1]:.1e} after 5000 iterations.")


def count(errors):
    """When the error passes the tolerance. The last iteration counts in part, to steady slopes."""
    before, after = errors[-2:]
    return len(errors) - 2 + np.log(TOLERANCE / before) / np.log(after / before)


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
    a, b = problem.velocity(np.pi / 2, problem.y)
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


def discrete_factor(name, h, layers):
    """The frequencies of the grid, and what two steps do to each in the mean flow (1, 0).

    The error ``r^i exp(iky)`` solves the upwind equations for two values of r. The one that grows
    with i lives in the left half, and the other in the right. Each half reflects what the other
    sends it, and the wave decays as it crosses the overlap.
    """
    k = np.geomspace(1, np.pi / h, 1000)
    peclet, curvature = h / NU, (2 * np.sin(k * h / 2) / h) ** 2
    shift = h**2 * (C / NU + curvature)
    root = np.sqrt((peclet + shift) ** 2 + 4 * shift)
    steps = np.array([peclet + shift + root, peclet + shift - root]) / 2  # r - 1
    decay = (1 + steps[1]) / (1 + steps[0])
    if name == "dirichlet":  # its data are taken half a cell further out, on each side
        return k, decay ** (layers + 1)
    p, q, _, t = condition(name, 1.0, 0.0, h, layers * h)
    dx, mean = steps / h, 1 + steps / 2
    left = dx + (p - 1 + t * curvature) * mean / (2 * NU)
    right = dx - (q + 1 + t * curvature) * mean / (2 * NU)
    return k, abs(left[1] / left[0] * right[0] / right[1]) * decay**layers


def predicted(name, h, layers):
    """The parallel steps that the slowest frequency needs to fall by the tolerance."""
    return 2 * np.log(TOLERANCE) / np.log(discrete_factor(name, h, layers)[1].max())


def slopes(h, counts):
    return -np.diff(np.log(counts)) / np.diff(np.log(h))


def main(sizes=(24, 48, 96, 192)):
    """Draw dubois.png. Return the iterations and the limiting exponents, by overlap and name."""
    problems = [Problem(n) for n in sizes]
    h, limit = np.array([problem.h for problem in problems]), np.geomspace(1e-1, 1e-8, 8)
    figure, rows = plt.subplots(2, 4, figsize=(15, 7), layout="constrained")
    iterations, exponents = {}, {}
    print(f"{'':17}{'iterations':28}{'predicted':28}slope: measured, predicted, limit, theory")
    for layers, iterates, axes in zip((0, 2), (without_overlap, with_overlap), rows, strict=True):
        factor, history, cost, exponent = axes
        for name in NAMES if layers else NAMES[1:]:  # Dirichlet conditions need overlap
            errors = [problem.errors(iterates(problem, name)) for problem in problems]
            counts = iterations[layers, name] = [count(run) for run in errors]
            expected = [predicted(name, spacing, layers) for spacing in h]
            local = slopes(limit, [predicted(name, spacing, layers) for spacing in limit])
            exponents[layers, name], theory = local[-1], EXPONENTS[layers].get(name, np.nan)
            columns = ("".join(f"{n:6.1f}" for n in row) for row in (counts, expected))
            found = slopes(h, counts)[-1], slopes(h, expected)[-1], local[-1], theory
            print(f"L = {layers}h {name:9}", *columns, *(f"{x:.3f}" for x in found), sep="   ")

            colour = f"C{NAMES.index(name)}"
            factor.semilogx(*discrete_factor(name, h[-1], layers), colour, label=name)
            history.semilogy(errors[-1], colour)
            cost.loglog(h, counts, f"{colour}o", h, expected, colour)
            if name in EXPONENTS[layers]:
                exponent.semilogx(np.sqrt(limit[1:] * limit[:-1]), local, f"{colour}.-")
                exponent.axhline(theory, color=colour, linestyle=":")
        L, finest = "L = 2h" if layers else "L = 0", f"h = π/{sizes[-1] + 1}"
        factor.set(title=f"{L}: convergence factor, {finest}", xlabel="k", ylim=(0, 1))
        factor.legend(fontsize="small")
        history.set(title=f"Error, {finest}", xlabel="iteration", xlim=(0, 50), ylim=(1e-6, 10))
        cost.set(title="Iterations: measured (dots), predicted", xlabel="h")
        cost.set_xticks(h, [f"π/{n + 1}" for n in sizes])
        cost.set_xticks([], minor=True)
        exponent.set(title="Predicted slope; theory is dotted", xlabel="h")
        exponent.set_ylim(0, 1.2)
    figure.savefig("dubois.png", dpi=80)
    plt.close(figure)
    return iterations, exponents


if __name__ == "__main__":
    main()
