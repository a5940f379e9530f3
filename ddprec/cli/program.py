"""From the command line to a command, and from its outcome to an exit status."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

import ddprec
from ddprec.cli import compare, demo, solve
from ddprec.cli.progress import Progress

CONVERGED, NOT_CONVERGED, BAD_INPUT = 0, 1, 2
INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``ddprec`` with these arguments, by default the program's, and return its exit status."""
    try:
        arguments = _parse(argv)
    except SystemExit as finished:  # argparse has printed the help, the version or the mistake
        return int(finished.code or 0)
    try:
        with Progress() as progress, warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: progress.print(
                f"ddprec: warning: {message}", error=True
            )
            return CONVERGED if arguments.run(arguments, progress) else NOT_CONVERGED
    except KeyboardInterrupt:
        print("ddprec: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader has left, as `head` does: keep the last flush quiet too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        print(f"ddprec: error: {_explanation(error)}", file=sys.stderr)
        return BAD_INPUT


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    # Older versions of argparse give up on RHS if an option stands between it and MATRIX.
    if rest and not rest[0].startswith("-") and getattr(arguments, "rhs", "") is None:
        arguments.rhs = rest.pop(0)
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return arguments


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ddprec",
        description="Solve sparse linear systems by domain decomposition.",
        epilog="Exit status: 0 converged, 1 not converged, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"ddprec {ddprec.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in ("solve", solve), ("compare", compare), ("demo", demo):
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=f"{module.SUMMARY[0].upper()}{module.SUMMARY[1:]}.",
            epilog=parser.epilog,
            allow_abbrev=False,  # or a new option could break somebody's script
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _explanation(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename or repr(error.filename)}: {error.strerror}."
    if isinstance(error, MemoryError):
        return f"out of memory. {error}".strip()
    return str(error)
