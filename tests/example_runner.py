"""Runs a script of examples/ whose ``main()`` returns its figures and draws ``<name>.png``."""

import contextlib
import runpy
from pathlib import Path

import pytest


def run_example(name, folder):
    pytest.importorskip("matplotlib").use("agg")
    script = runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))
    with contextlib.chdir(folder):
        figures = script["main"]()
    assert (folder / f"{name}.png").stat().st_size > 10_000
    return figures
