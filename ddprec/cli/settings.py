"""The preconditioners' arguments as options. An option that is left out keeps its default."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ddprec import io
from ddprec.auto import METHODS
from ddprec.basics.options import keywords
from ddprec.cli.system import System, existing, read_columns, read_values
from ddprec.cli.values import count, not_negative, word_or

_CONDITIONS = ("auto", "dirichlet", "taylor0", "taylor2", "robin", "two_sided", "oo2")
_OPTIONS: dict[str, dict[str, Any]] = {
    "subdomains": {
        "metavar": "N|columns|FILE",
        "help": "how many, the water columns, or a label for each unknown",
    },
    "grid": {
        "metavar": "NYxNX|FILE",
        "help": "the shape or wet mask whose cells are the unknowns, in C order",
    },
    "precision": {"choices": ("auto", "single", "double"), "help": "of the stored factors"},
    "nullspace": {"metavar": "auto|none|FILE", "help": "null vectors of a singular matrix"},
    "near_nullspace": {
        "metavar": "FILE",
        "help": "vectors that A nearly annuls, for the coarse level",
    },
    "threads": {"type": count, "metavar": "N", "help": "default: every CPU that may be used"},
    "overlap": {
        "type": word_or(int, "auto", "minimal"),
        "metavar": "auto|minimal|N",
        "help": "Schwarz: layers added on each side",
    },
    "coarse": {
        "metavar": "auto|none|ruge_stuben|smoothed_aggregation|spectral|FILE",
        "help": "Schwarz: the coarse level; a file holds a prolongation matrix",
    },
    "coarse_solver": {"choices": ("auto", "direct"), "help": "Schwarz: auto may add levels"},
    "correction": {
        "choices": ("auto", "additive", "deflated", "balanced", "multiplicative"),
        "help": "Schwarz: how the coarse level enters",
    },
    "local": {
        "choices": ("auto", "direct", "gauss_seidel", "amg", "jacobi"),
        "help": "Schwarz: the subdomains' solver",
    },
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
        spellings = dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"])
        group.add_argument(*spellings, **description)


def accepted(method: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Those of the settings that a method takes."""
    return {name: value for name, value in settings.items() if name in keywords(METHODS[method])}


def check(arguments: Namespace, methods: list[str]) -> None:
    """Refuse an option that all of the `methods` would have to ignore."""
    given = _given(arguments)
    for name in sorted(given.keys() - {"grid"}):  # the grid also places the values of a field
        takers = [method for method in METHODS if name in accepted(method, given)]
        if not set(takers) & set(methods):
            raise ValueError(
                f"--{name} does not apply to --method {' or '.join(methods)}. "
                f"Use it with --method {' or '.join(takers)}."
            )


def load(arguments: Namespace, problem: System) -> dict[str, Any]:
    """The keyword arguments that the options stand for, with their files read."""
    return {
        name: _value(name, text, problem, arguments.decimal)
        for name, text in _given(arguments).items()
    }


def _given(arguments: Namespace) -> dict[str, Any]:
    return {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}


def _value(name: str, text: Any, problem: System, decimal: str | None) -> Any:
    if name == "grid":
        return problem.grid
    if name == "symmetric":
        return {"yes": True, "no": False}.get(text, text)
    *words, last = _OPTIONS[name].get("metavar", "").split("|")
    if last != "FILE":
        return text
    if name == "subdomains" and text.isdecimal():
        return int(text)
    if text in words and text.islower():
        return None if text == "none" else text
    path, variable = existing(name, ", ".join(words), text)
    if name == "coarse":
        return io.read_matrix(path, variable)
    if name == "subdomains":  # a column, or a field of labels
        return read_values(text, len(problem.B), problem.grid, decimal).ravel()
    return read_columns(text, len(problem.B), problem.grid, decimal)
