"""``ddprec compare``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ddprec import plot
from ddprec.auto import METHODS
from ddprec.cli import contest, outputs, report, settings, system
from ddprec.cli.progress import Progress
from ddprec.cli.runs import tolerances
from ddprec.cli.values import count

SUMMARY = "time each method, and pyamg, on a matrix in a file"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-m",
        "--method",
        action="append",
        choices=[*METHODS, *contest.PEERS],
        help="a method to time; may be repeated (default: all)",
    )
    parser.add_argument(
        "--repeat",
        type=count,
        default=2,
        metavar="N",
        help="report the best of N runs (default: 2, since the first may compile)",
    )
    outputs.add_arguments(parser, "the convergence of each method")
    system.add_arguments(parser)
    settings.add_arguments(parser)


def run(arguments: Namespace, progress: Progress) -> bool:
    """Time the methods, each with the options that it takes, and say whether any converged."""
    names = list(dict.fromkeys(arguments.method or [*METHODS, *contest.PEERS]))
    settings.check(arguments, names)
    figure = None if arguments.plot is None else outputs.new_figure(arguments.plot)
    problem = system.load(arguments, progress)
    options = settings.load(arguments, problem)
    say = (lambda text: None) if arguments.json else progress.print

    say(f"{problem}\n")
    stop = tolerances(arguments)
    entries = [
        contest.measure(name, problem.A, problem.B, options, stop, arguments.repeat, progress)
        for name in names
    ]
    errors = [entry.error for entry in entries if entry.name in METHODS] or [None]
    if errors[0] is not None and all(errors):  # then the fault is in the input, not in a method
        raise errors[0]
    say(contest.table(entries))

    if figure is not None and (ran := [entry for entry in entries if entry.error is None]):
        histories = {entry.name: entry.hardest.result for entry in ran}
        plot.convergence(histories, ax=figure.add_subplot()).set_title(Path(problem.name).name)
        outputs.save_figure(figure, arguments.plot)
        say(f"\nPicture written to {arguments.plot}")
    if arguments.json:
        methods = [entry.summary() for entry in entries]
        progress.print(report.as_json({**problem.summary(), "methods": methods}))
    return any(entry.converged for entry in entries)
