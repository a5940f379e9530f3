"""The files that a command writes. They are checked before the work, not after it."""

import errno
import os
from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ddprec import io
from ddprec.basics.options import missing_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".pdf", ".svg")


def add_arguments(parser: ArgumentParser, picture: str) -> None:
    """``--plot``, which draws what `picture` says, and ``--json``."""
    parser.add_argument(
        "--plot",
        nargs="?",
        const="ddprec.png",
        metavar="FILE",
        help=f"draw {picture}: .png, .pdf or .svg (default: %(const)s)",
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def check_solution(path: str, inputs: list[str]) -> None:
    """Raise if a solution cannot be written to `path`, or would replace one of the `inputs`."""
    _check_writable(path)
    io.vector_format(path)
    if os.path.exists(path) and any(
        os.path.exists(i) and os.path.samefile(path, i) for i in inputs
    ):
        raise ValueError(f"{path} is an input too, and would be lost. Choose another name.")


def check_type(path: str, *data: Any) -> None:
    """Raise if the solution for these data would be complex, and `path` could not hold it."""
    if io.vector_format(path) == ".nc" and any(map(np.iscomplexobj, data)):
        raise ValueError(f"{path}: netCDF has no complex numbers. Write a .npy, .mat or .mtx file.")


def _check_writable(path: str) -> None:
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if not os.path.isdir(folder):
        raise ValueError(f"{path}: there is no folder {folder}. Make it first.")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)


def new_figure(path: str, extra: str = "plot") -> "Figure":
    """An empty figure for `save_figure`. It needs no display, but the command's `extra`."""
    if Path(path).suffix.lower() not in _PICTURES:
        raise ValueError(
            f"{path}: the name of a picture must end in one of {', '.join(_PICTURES)}."
        )
    _check_writable(path)
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("Drawing this picture", extra) from None
    return Figure(layout="constrained")


def save_figure(figure: "Figure", path: str) -> None:
    """Write the figure, whole or not at all."""
    with io.atomic_write(path) as stream:
        figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=130, bbox_inches="tight")
