"""How much memory there is, and how much an object holds."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from scipy.sparse.linalg import SuperLU

_UNKNOWN = 16 * 2**30
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def capacity() -> int:
    """The bytes that this process may use. Not those free now: choices must be repeatable."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min((limit for limit in limits if limit > 0), default=_UNKNOWN)


@cache
def keep_freed_vectors() -> None:
    """Have glibc reuse the memory of vectors, in place of handing it back after every solve.

    It keeps twice the largest block yet freed, up to 32 MiB, so one untouched block does it. At a
    million unknowns the page faults would otherwise take a third of the time of an exact solve.
    """
    np.empty(2**25 - 2**16, np.uint8)


def footprint(root: object) -> int:
    """The bytes of all arrays and factors that `root` keeps alive, each counted once."""
    seen: set[int] = set()
    pending: list[Any] = [root]
    total = 0
    while pending:
        item = pending.pop()
        if id(item) in seen or isinstance(item, int | type | ModuleType | FunctionType):
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            if isinstance(item.base, np.ndarray):
                pending.append(item.base)
            else:
                total += item.nbytes
        elif isinstance(item, SuperLU):
            total += 12 * item.nnz
        elif isinstance(item, dict):
            pending += item.values()
        elif isinstance(item, list | tuple):
            pending += item
        else:
            pending += getattr(item, "__dict__", {}).values()
    return total


def in_words(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"
