"""The preconditioners' arguments as options. An option that is left out keeps its default."""

import os
import re
from argparse import ArgumentParser, Namespace
from typing import Any

from ddprec import io
from ddprec.auto import METHODS
from ddprec.cli.system import located, read_columns
from ddprec.cli.values import count, not_negative, word_or
from ddprec.options import keywords

_CONDITIONS = ("auto", "dirichlet", "taylor0", "taylor2", "robin", "two_sided", "oo2")
_OPTIONS: dict[str, dict[str, Any]] = {
    "subdomains": {"metavar": "N|FILE", "help": "how many, or a label for each unknown"},
    "grid": {
        "metavar": "NYxNX|FILE",
        "help": "the shape or wet mask whose cells are the unknowns, in C order",
    },
    "precision": {"choices": ("auto", "single", "double"), "help": "of the stored factors"},
    "nullspace": {"metavar": "auto|none|FILE", "help": "null vectors of a singular matrix"},
    "threads": {"type": count, "metavar": "N", "help": "default: every CPU that may be used"},
    "overlap": {
        "type": word_or(int, "auto", "minimal"),
        "metavar": "auto|minimal|N",
        "help": "Schwarz: layers added on each side",
    },
    "coarse": {
        "metavar": "auto|none|ruge_stuben|smoothed_aggregation|FILE",
        "help": "Schwarz: the coarse level; a file holds a prolongation matrix",
    },
    "correction": {
        "choices": ("auto", "additive", "deflated", "balanced", "multiplicative"),
        "help": "Schwarz: how the coarse level enters",
    },
    "local": {"choices": ("direct", "amg", "jacobi"), "help": "Schwarz: the subdomains' solver"},
    "symmetric": {"choices": ("auto", "yes", "no"), "help": "multiplicative: sweep back as well"},
    "transmission": {
        "type": word_or(not_negative, *_CONDITIONS),
        "metavar": "|".join([*_CONDITIONS, "P"]),
        "help": "optimized: the condition, or a Robin coefficient in grid units",
    },
    "interface": {"choices": ("auto", "exact", "bddc"), "help": "schur: the interface solver"},
}


def add_arguments(parser: ArgumentParser) -> None:
    """An option for each argument of any preconditioner."""
    group = parser.add_argument_group("the preconditioner", "By default each is chosen from A.")
    for name, description in _OPTIONS.items():
        group.add_argument(f"--{name}", **description)


def accepted(method: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Those of the settings that a method takes."""
    return {name: value for name, value in settings.items() if name in keywords(METHODS[method])}


def check(arguments: Namespace, method: str) -> None:
    """Refuse an option that `method` would have to ignore."""
    given = _given(arguments)
    for name in sorted(given.keys() - accepted(method, given)):
        others = [other for other in METHODS if name in accepted(other, given)]
        raise ValueError(
            f"--{name} does not apply to --method {method}. "
            f"Use it with --method {' or '.join(others)}."
        )


def load(arguments: Namespace, n: int) -> dict[str, Any]:
    """The keyword arguments that the options stand for, with their files read."""
    return {
        name: _value(name, text, n, arguments.decimal) for name, text in _given(arguments).items()
    }


def _given(arguments: Namespace) -> dict[str, Any]:
    return {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}


def _value(name: str, text: Any, n: int, decimal: str | None) -> Any:
    if name == "symmetric":
        return {"yes": True, "no": False}.get(text, text)
    *words, last = _OPTIONS[name].get("metavar", "").split("|")
    if last != "FILE":
        return text
    if name == "subdomains" and text.isdecimal():
        return int(text)
    if name == "grid" and re.fullmatch(r"\d+([x,]\d+)+", text):
        return tuple(map(int, re.split("[x,]", text)))
    if text in words and text.islower():
        return None if text == "none" else text
    path, variable = located(text)
    if not os.path.exists(path):
        raise ValueError(
            f"--{name} takes {', '.join(words)} or a file, and there is no file {text!r}."
        )
    if name == "grid":
        return io.read_mask(path, variable, decimal=decimal)
    if name == "coarse":
        return io.read_matrix(path, variable)
    if name == "subdomains":  # a column, or a field of labels
        return io.read_vector(path, variable, decimal=decimal).ravel()
    return read_columns(text, n, decimal)
