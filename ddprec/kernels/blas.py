"""Holding BLAS to one thread: its threads fight ours, and their number changes its sums.

threadpoolctl finds the libraries, but does not set their limits. From version 3.8 on it lets only
one thread at a time limit OpenBLAS, and ignores the others without a word.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController


class _Limit(NamedTuple):
    """One library's number of threads."""

    exchange: Callable[[int], int]  # sets it, and returns what it was
    per_thread: bool  # or for the whole process


def _limit_of(library: Any) -> _Limit:
    code = library.dynlib
    get, put, per_thread = library.get_num_threads, library.set_num_threads, False
    if library.internal_api == "mkl" and hasattr(code, "MKL_Set_Num_Threads_Local"):
        return _Limit(code.MKL_Set_Num_Threads_Local, per_thread=True)
    if library.internal_api == "openblas":
        for prefix, suffix in product(("", "scipy_"), ("", "64_", "_64")):
            names = [f"{prefix}openblas_{verb}_num_threads{suffix}" for verb in ("get", "set")]
            if hasattr(code, names[0]):
                get, put = (getattr(code, name) for name in names)
        if library.threading_layer == "openmp" and hasattr(code, "omp_set_num_threads"):
            get, put, per_thread = code.omp_get_max_threads, code.omp_set_num_threads, True

    def exchange(threads: int) -> int:
        before: int = get() or threads
        if before != threads:
            put(threads)
        return before

    return _Limit(exchange, per_thread)


@cache
def _limits() -> list[_Limit]:
    return list(map(_limit_of, ThreadpoolController().select(user_api="blas").lib_controllers))


def _lower(per_thread: bool) -> list[tuple[_Limit, int]]:
    return [(limit, limit.exchange(1)) for limit in _limits() if limit.per_thread == per_thread]


def _restore(lowered: list[tuple[_Limit, int]]) -> None:
    while lowered:
        limit, threads = lowered.pop()
        limit.exchange(threads)


class _Process:
    """The first thread to come lowers the limits of the process, and the last restores them."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holders: set[int] = set()
        self.lowered: list[tuple[_Limit, int]] = []

    def hold(self, thread: int) -> None:
        with self.lock:
            if not self.holders:
                self.lowered = _lower(per_thread=False)
            self.holders.add(thread)

    def release(self, *threads: int) -> None:
        with self.lock:
            self.holders.difference_update(threads)
            if not self.holders:
                _restore(self.lowered)

    def after_fork(self) -> None:
        """Only the thread that forked lives on in the child."""
        self.lock = threading.Lock()
        self.release(*self.holders - {threading.get_ident()})


_process = _Process()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_process.after_fork)


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread. Uses may nest, and may overlap on different threads."""
    thread = threading.get_ident()
    if thread in _process.holders:
        yield
        return
    lowered = _lower(per_thread=True)
    try:
        _process.hold(thread)
        yield
    finally:
        _process.release(thread)
        _restore(lowered)


def keep_blas_serial() -> None:
    """For a thread of our own: lower for good the limits that `serial_blas` cannot reach."""
    _lower(per_thread=True)
