"""Runs a script of examples/ whose ``main()`` returns its figures and draws ``<name>.png``."""

import contextlib
import runpy
from pathlib import Path

import pytest


def load_example(name):
    """The names that the script defines."""
    pytest.importorskip("matplotlib").use("agg")
    return runpy.run_path(str(Path(__file__).parents[2] / "examples" / f"{name}.py"))


def run_example(name, folder):
    script = load_example(name)
    with contextlib.chdir(folder):
        figures = script["main"]()
    assert (folder / f"{name}.png").stat().st_size > 10_000
    return figures
