"""One compiled version of a kernel for arrays that are writable and arrays that are not.

numba would compile anew for each mixture of the two, and joblib, memory maps and JAX all hand out
read-only arrays. The price is that numba no longer refuses a read-only array as an output, so
an array that comes from the user must be checked before a kernel writes to it.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from .cache import KernelCache


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """numba's dispatcher, which picks the compiled version that fits the arguments."""

    def __init__(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        super().__init__(function, *arguments, **options)
        self._cache = KernelCache(function)
        self._aliases: set[tuple[Any, ...]] = set()

    def _compile_for_args(self, *arguments: Any) -> Any:
        """numba calls this when no version fits."""
        given = tuple(map(self.typeof_pyval, arguments))
        writable = tuple(map(_writable, given))
        if given == writable:
            return super()._compile_for_args(*arguments)
        with global_compiler_lock:
            version = self.compile(writable)
            if given not in self._aliases:
                self._aliases.add(given)
                self._insert([kind._code for kind in given], version, False)
        return version


def _writable(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return kind.copy(readonly=False)
    if isinstance(kind, types.BaseTuple):
        members = [_writable(member) for member in kind]
        return types.BaseTuple.from_types(members, getattr(kind, "instance_class", None))
    return kind
