"""How much memory there is, and how much an object holds."""

import ctypes
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from scipy.sparse.linalg import SuperLU

_UNKNOWN = 16 * 2**30
_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def capacity() -> int:
    """The bytes that this process may use. Not those free now: choices must be repeatable."""
    limits = [_installed() or _UNKNOWN, *_group_limits()]
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def _installed() -> int:
    """The machine's memory by the first of the POSIX, Windows and macOS calls that answers."""
    with suppress(AttributeError, ValueError, OSError):
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return pages * os.sysconf("SC_PAGE_SIZE")
    if windows := getattr(ctypes, "windll", None):
        status = _MemoryStatus(ctypes.sizeof(_MemoryStatus))
        windows.kernel32.GlobalMemoryStatusEx(ctypes.byref(status))
        return int(status.ullTotalPhys)
    size, width = ctypes.c_uint64(), ctypes.c_size_t(8)
    with suppress(AttributeError, OSError):
        query = ctypes.CDLL(None).sysctlbyname
        query(b"hw.memsize", ctypes.byref(size), ctypes.byref(width), None, ctypes.c_size_t())
    return size.value


class _MemoryStatus(ctypes.Structure):
    """Windows's MEMORYSTATUSEX."""

    _fields_ = (
        ("dwLength", ctypes.c_uint32),
        ("dwMemoryLoad", ctypes.c_uint32),
        ("ullTotalPhys", ctypes.c_uint64),
        ("others", ctypes.c_uint64 * 6),
    )


@cache
def _group_limits() -> list[int]:
    """On Linux, the limits of a container, or of a batch job and the groups above it."""
    groups = {Path()}
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "memory" in controllers:
                own = Path(name.lstrip("/"))
                groups |= {own, *own.parents}
    files = [_GROUPS / group / "memory.max" for group in groups]
    files += [_GROUPS / "memory" / group / "memory.limit_in_bytes" for group in groups]
    limits = []
    for file in files:
        with suppress(OSError, ValueError):  # there is no such group, or its limit is "max"
            limits.append(int(file.read_bytes()))
    return limits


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
