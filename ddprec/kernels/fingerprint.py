"""A hash of everything that decides a kernel's machine code.

It follows the names in the kernel to the subroutines, intrinsics and constants that numba will
compile into it. Functions count with their whole source files, and also with their bytecode,
because a file may have changed since it was imported.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import config, types
from numba.extending import is_jitted

_LIBRARIES = {"numba", "llvmlite", "numpy", "scipy", *sys.stdlib_module_names}
_COMPILER_OPTIONS = str(Path(__file__).with_name("jit.py"))


def fingerprint(function: Callable[..., Any], signature: Any, processor: Any) -> str:
    python = sys.version_info[:2], getattr(sys, "abiflags", "")
    versions = python, numba.__version__, np.__version__.split(".")[:2]
    options = config.BOUNDSCHECK, config.OPT, config.DEBUGINFO_DEFAULT, _source(_COMPILER_OPTIONS)
    ingredients = list(_ingredients((function, signature), set()))
    return sha256(repr((versions, processor, options, ingredients)).encode()).hexdigest()


def _ingredients(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    """Describe `value`, and all that it refers to, in terms that are the same in every process."""
    parts: Any = ()
    if is_jitted(value):
        parts = [value.py_func]
    elif isinstance(value, FunctionType):
        if value not in seen and value.__module__.partition(".")[0] not in _LIBRARIES:
            seen.add(value)
            yield value.__module__, _source(value.__code__.co_filename)
            parts = [value.__code__, value.__defaults__, *_references(value)]
    elif isinstance(value, CodeType):
        yield value.co_name, value.co_code, value.co_names
        parts = value.co_consts
    elif isinstance(value, types.BaseNamedTuple):
        parts = [value.instance_class, *value]
    elif isinstance(value, types.BaseTuple | tuple | list):
        yield len(value)
        parts = value
    elif isinstance(value, type):
        yield value.__module__, value.__name__
        yield getattr(value, "_fields", None), getattr(value, "__members__", None)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif np.isscalar(value) or isinstance(value, types.Type | np.dtype | None):
        yield value
    elif isinstance(definition := getattr(value, "_defn", None), FunctionType):
        # An intrinsic. Its module may also give its types operators, which no kernel names.
        parts = [definition, *filter(inspect.isfunction, definition.__globals__.values())]
    for part in parts:
        yield from _ingredients(part, seen)


def _references(function: FunctionType) -> Iterator[object]:
    """The values that `function` takes from its closure, its module, and modules that it names."""
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    names = sorted(_names(function.__code__))
    scopes = [function.__globals__]
    for scope in scopes:
        for value in (scope[name] for name in names if name in scope):
            if not isinstance(value, ModuleType):
                yield value
            elif value.__name__.partition(".")[0] in _LIBRARIES:
                yield value.__name__
            elif not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*map(_names, filter(inspect.iscode, code.co_consts)))


@cache
def _source(file: str) -> bytes | None:
    try:
        return sha256(Path(file).read_bytes()).digest()
    except OSError:  # a zipped or frozen program: the bytecode must do
        return None
