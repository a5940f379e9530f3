"""The ``-pc_dd_`` options, read into the arguments of a method."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from ..auto import METHODS
from ..basics.options import check_choice, keywords
from . import library as PETSc

PREFIX = "pc_dd_"
_INNER_SOLVERS = ("coarse_", "interface_")

OPTIONS = {
    "type": ("|".join(METHODS), "the method"),
    "subdomains": ("auto|columns|N", "water columns, or a count over all ranks"),
    "grid": ("auto|ny,nx", "the shape of the unknowns, in C order"),
    "overlap": ("auto|minimal|N", "layers added on each side (Schwarz)"),
    "coarse": ("auto|none|ruge_stuben|smoothed_aggregation|spectral", "the coarse space (Schwarz)"),
    "coarse_solver": ("auto|direct", "auto adds levels where that is cheaper (Schwarz)"),
    "correction": ("auto|additive|deflated|balanced|multiplicative", "how it joins in (Schwarz)"),
    "local": ("auto|direct|gauss_seidel|amg|jacobi", "the solver on a subdomain (Schwarz)"),
    "symmetric": ("auto|true|false", "whether to sweep back (multiplicative)"),
    "transmission": ("auto|dirichlet|taylor0|taylor2|robin|two_sided|oo2|X", "(optimized)"),
    "interface": ("auto|exact|bddc", "the solver on the interface (schur)"),
    "precision": ("auto|single|double", "of the stored factors"),
    "nullspace": ("auto|none", "auto takes that of the matrix, or finds floating basins"),
    "near_nullspace": ("auto|none", "auto takes that of the matrix, for the coarse space"),
    "threads": ("auto|N", "on each rank"),
}

_TRUTH = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(
    ["false", "no", "off", "0"], False
)


def read(prefix: str) -> tuple[dict[str, Any], dict[str, str]]:
    """What PETSc's options database holds for a PC with this `prefix`.

    That is the arguments of the method, and the options of the inner solvers without the prefix.
    """
    database, start, found, inner = PETSc.Options(), prefix + PREFIX, {}, {}
    # PETSc also looks a name up without the numbers in its prefix: mg_levels_ serves mg_levels_1_.
    starts = re.sub(r"_(\d+)(?=_)", r"(_\1)?", re.escape(start.lower()))
    for key, text in sorted(database.getAll().items(), key=lambda item: len(item[0])):
        match = re.fullmatch(f"{starts}(?P<name>.*)", key.lower())
        if not match or match["name"] in OPTIONS:
            continue
        if not match["name"].startswith(_INNER_SOLVERS):
            valid = ", ".join(f"-{start}{name}" for name in OPTIONS)
            raise ValueError(f"There is no option -{key}. The options are {valid}.")
        inner[match["name"]] = text
    for name in OPTIONS:
        if not database.hasName(key := start + name):
            continue
        text = database.getString(key, "")
        if not text and name != "symmetric":
            raise ValueError(f"-{key} has no value. Give it {OPTIONS[name][0]}.")
        found[name] = _value(name, (text or "true").lower())
    return found, inner


@contextmanager
def restored(prefix: str, options: Mapping[str, str]) -> Iterator[None]:
    """Put `options` back into the database meanwhile. DOLFINx deletes them before the set-up."""
    database = PETSc.Options()
    missing = [name for name in options if not database.hasName(prefix + name)]
    for name in missing:
        database.setValue(prefix + name, options[name] or None)
    try:
        yield
    finally:
        for name in missing:
            database.delValue(prefix + name)


def _value(name: str, text: str) -> Any:
    """What `text` stands for. Anything else stays text, for the method to refuse by name."""
    if text == "none" or (text == "auto" and name in ("subdomains", "grid", "threads")):
        return None
    if name == "symmetric":
        return _TRUTH.get(text, text)
    with suppress(ValueError):
        if name == "grid":
            return tuple(int(side) for side in text.split(","))
        return float(text) if name == "transmission" else int(text)
    return text


def split(settings: Mapping[str, Any], prefix: str) -> tuple[str, dict[str, Any]]:
    """The method's name, and its arguments, all of which it takes."""
    arguments = dict(settings)
    name = arguments.pop("type", "auto")
    check_choice(f"-{prefix}{PREFIX}type", name, METHODS)
    for argument in arguments:
        if argument not in keywords(METHODS[name]):
            takers = [other for other, method in METHODS.items() if argument in keywords(method)]
            raise TypeError(
                f"-{prefix}{PREFIX}{argument} does not apply to -{prefix}{PREFIX}type {name}."
                f" Leave it out, or choose a type that takes it: {', '.join(takers)}."
            )
    return name, arguments


def help_text(prefix: str) -> str:
    start = f"  -{prefix}{PREFIX}"
    lines = [f"{start}{name} <{values}>: {what}" for name, (values, what) in OPTIONS.items()]
    lines += [f"{start}{inner}*: options of an inner KSP, under MPI" for inner in _INNER_SOLVERS]
    return "\n".join(["ddprec.petsc.PC options (the first value is the default):", *lines])
