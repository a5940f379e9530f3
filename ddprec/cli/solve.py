"""``ddprec solve``."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import numpy as np

from ddprec import io, plot
from ddprec.auto import METHODS
from ddprec.base import Preconditioner
from ddprec.basics.arrays import Array, Sparse
from ddprec.cli import outputs, report, settings, system
from ddprec.cli.progress import Progress
from ddprec.cli.runs import Run, run_solve, timed, tolerances
from ddprec.matrix import Matrix
from ddprec.partition import choose_lattice
from ddprec.solve import krylov

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY = "solve A x = b for a matrix in a file"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-m", "--method", choices=METHODS, default="auto", help="the preconditioner (default: auto)"
    )
    parser.add_argument(
        "--krylov",
        choices=["auto", *krylov.METHODS],
        default="auto",
        help="the iteration that it preconditions (default: auto)",
    )
    parser.add_argument("--x0", metavar="FILE", help="a first guess, or one for each column of RHS")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write the solution: .npy, .npz, .mtx, .mat, .nc, .petsc, .txt or .csv",
    )
    outputs.add_arguments(parser, "the convergence, and on a 2-D grid the subdomains and solution")
    system.add_arguments(parser)
    settings.add_arguments(parser)


def run(arguments: Namespace, progress: Progress) -> bool:
    """Solve for every right-hand side, and say whether all converged."""
    settings.check(arguments, [arguments.method])
    if arguments.output is not None:
        outputs.check_solution(arguments.output, system.paths(arguments))
    figure = None if arguments.plot is None else outputs.new_figure(arguments.plot)
    problem = system.load(arguments, progress)
    options = settings.load(arguments, problem)
    guesses = _guesses(arguments, problem)
    if arguments.output is not None:
        outputs.check_type(arguments.output, problem.A, problem.B, *guesses)
    say = (lambda text: None) if arguments.json else progress.print

    say(str(problem))
    progress.begin("setting up")
    M, setup = timed(METHODS[arguments.method], problem.A, **options)
    say(f"\n{M!r}\n  {'set-up':<13}{report.duration(setup)}\n")
    runs = []
    for k, (b, x0) in enumerate(zip(problem.B.T, guesses, strict=True), 1):
        progress.begin(f"solving for right-hand side {k} of {len(guesses)}")
        callback = progress.step if progress.visible else None
        iteration = {"x0": x0, "method": arguments.krylov, "callback": callback}
        runs.append(run_solve(problem.A, b, M, **iteration, **tolerances(arguments)))
    converged = all(run.result.converged for run in runs)
    say(_table(runs) + "\n")

    if arguments.output is None:
        say("The solution is not saved: add -o FILE for that.")
    else:
        progress.begin(f"writing {arguments.output}")
        X = np.column_stack([run.result.x for run in runs])
        io.write_vector(arguments.output, X[:, 0] if len(runs) == 1 else X)
        say(f"{'Solution' if converged else 'Unconverged solution'} written to {arguments.output}")
    if figure is not None:
        progress.begin(f"drawing {arguments.plot}")
        cells = _cells(problem.A, M, problem.grid)
        _draw(figure, M, runs, cells)
        if cells is not None and problem.grid is None and (cells < 0).any():
            note = "The grid was found from A, so separate basins may be out of place: see --grid."
            figure.supxlabel(note, fontsize="small", x=0.99, ha="right")
        outputs.save_figure(figure, arguments.plot)
        say(f"Picture written to {arguments.plot}")
    if arguments.json:
        summary = {
            **problem.summary(),
            "preconditioner": type(M).__name__,
            "subdomains": len(M.partition),
            "bytes": M.nbytes,
            "report": repr(M),
            "setup_seconds": setup,
            "converged": converged,
            "solves": [run.summary() for run in runs],
            "output": arguments.output,
        }
        progress.print(report.as_json(summary))
    return converged


def _guesses(arguments: Namespace, problem: system.System) -> list[Array | None]:
    n, k = problem.B.shape
    if arguments.x0 is None:
        return [None] * k
    X = system.read_columns(arguments.x0, n, problem.grid, arguments.decimal)
    if X.shape[1] not in (1, k):
        raise ValueError(
            f"{arguments.x0} holds {X.shape[1]} first guesses. Give one, or one for each of the "
            f"{k} right-hand sides."
        )
    return list(np.broadcast_to(X, (n, k)).T)


def _table(runs: list[Run]) -> str:
    rows = [[str(k), *run.cells()] for k, run in enumerate(runs, 1)]
    return report.table(["b", *Run.HEADER], rows, words=2)


def _cells(A: Sparse, M: Preconditioner, grid: Any) -> Array | None:
    """The unknown in each cell or -1, if the unknowns lie on a two-dimensional lattice."""
    lattice = M.partition.lattice or choose_lattice(Matrix(A, None).csr, None, grid)
    if lattice is None or len(lattice.shape) != 2 or min(lattice.shape) == 1:
        return None
    return lattice.unknowns()


def _draw(figure: "Figure", M: Preconditioner, runs: list[Run], cells: Array | None) -> None:
    planar = cells is not None
    figure.set_size_inches(16 if planar else 6.4, 4.4)
    axes = figure.subplots(1, 3 if planar else 1, squeeze=False)[0]
    results = {f"b {k}": run.result for k, run in enumerate(runs, 1)}
    plot.convergence(results if 1 < len(runs) <= 16 else list(results.values()), ax=axes[0])
    axes[0].set_title(type(M).__name__)
    if cells is not None:
        x = runs[0].result.x
        plot.partition(M.partition.labels[cells], cells >= 0, ax=axes[1])
        plot.streamfunction(x.real[cells], cells >= 0, label="", ax=axes[2])
        part = "real part of the " * np.iscomplexobj(x)
        axes[2].set_title(f"{part}solution{' for b 1' * (len(runs) > 1)}")
