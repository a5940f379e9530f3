"""The ``ddprec`` command."""

from ddprec.cli.program import main

__all__ = ["main"]
