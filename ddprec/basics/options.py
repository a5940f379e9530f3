"""Errors for arguments that are not among the valid ones."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeGuard

import numpy as np


def is_count(value: object, least: int = 0) -> TypeGuard[int]:
    return (
        isinstance(value, int | np.integer) and not isinstance(value, bool) and int(value) >= least
    )


def invalid(name: str, value: object, valid: Collection[object], others: str = "") -> ValueError:
    """The error for a `value` that is none of `valid`, nor one of the `others`, given in words."""
    shown = repr(value) if len(repr(value)) <= 40 else f"<{type(value).__name__}>"
    choices = [repr(choice) for choice in valid] + [others] * bool(others)
    return ValueError(f"{name}={shown} is not valid. Use {', '.join(choices)}.")


def missing_extra(what: str, extra: str) -> ImportError:
    """The error for `what`, which cannot be done without the packages of an `extra`."""
    return ImportError(
        f'{what} needs the {extra} extra: pip install ".[{extra}]" in a clone of ddprec.'
    )


def check_choice(name: str, value: object, valid: Collection[object]) -> None:
    if not (value is None or isinstance(value, str | bool)) or value not in valid:
        raise invalid(name, value, valid)


def keywords(target: Callable[..., Any]) -> list[str]:
    """The arguments of a function, or of a class and the bases to which it passes ``**options``."""
    chain: list[Any] = [target]
    if isinstance(target, type):
        chain = [vars(base)["__init__"] for base in target.__mro__ if "__init__" in vars(base)]
    names: list[str] = []
    for function in chain:
        parameters = inspect.signature(function).parameters.values()
        names += [p.name for p in parameters if p.kind != p.VAR_KEYWORD and p.name != "self"]
        if all(p.kind != p.VAR_KEYWORD for p in parameters):
            break
    return list(dict.fromkeys(names))


def check_keywords(target: Callable[..., Any], given: Mapping[str, object]) -> None:
    """Raise if `target` is given a keyword that it does not have, and list those that it has."""
    known = keywords(target) if given else []
    if unknown := [name for name in given if name not in known]:
        valid = ", ".join(known)
        raise TypeError(f"{target.__name__} has no argument {unknown[0]!r}. It takes {valid}.")
