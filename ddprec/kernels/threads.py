"""A small pool on which serial kernels share out their work.

numba's own ``parallel=True`` is not safe under both fork and concurrent callers. Here the caller
works too, and every thread claims tasks from one counter until none is left, so a late or busy
worker delays nobody. No result depends on which thread took which task.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..basics.arrays import Array
from .blas import keep_blas_serial
from .blas import serial_blas as serial_blas

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_A_THREAD = 100_000  # multiply-adds that take as long as waking a worker


class _Offer:
    """A job that a worker runs, unless the caller has finished it before the worker wakes.

    One lock does the work of a `concurrent.futures.Future`, in half the time.
    """

    def __init__(self, job: Callable[[], object]) -> None:
        self._job, self._taken = job, Lock()
        self.error: BaseException | None = None

    def take(self) -> None:
        if self._taken.acquire(blocking=False):
            try:
                self._job()
            except BaseException as error:  # the caller raises it
                self.error = error
            finally:
                self._taken.release()

    def close(self) -> None:
        """Wait for the worker, if it has begun."""
        self._taken.acquire()
        del self._job


def _new_worker() -> SimpleQueue[_Offer]:
    offers: SimpleQueue[_Offer] = SimpleQueue()

    def serve() -> None:
        keep_blas_serial()
        while True:
            offers.get().take()

    Thread(target=serve, name="ddprec", daemon=True).start()
    return offers


_workers: dict[int, SimpleQueue[_Offer]] = defaultdict(_new_worker)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_workers.clear)


def thread_count(threads: int | None) -> int:
    """The `threads` argument, resolved."""
    if threads is not None:
        if isinstance(threads, bool) or not isinstance(threads, int | np.integer) or threads < 1:
            raise ValueError(f"threads={threads!r} is not valid. Use None or a count of 1 or more.")
        return int(threads)
    for name in ("DDPREC_NUM_THREADS", "OMP_NUM_THREADS"):
        if text := os.environ.get(name, "").split(",")[0].strip():
            if text.isdigit() and int(text) > 0:
                return int(text)
            if name == "DDPREC_NUM_THREADS":
                raise ValueError(f"{name}={text!r} is not valid. Set it to a count of 1 or more.")
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_for(work: int, threads: int) -> int:
    """How many of `threads` pay for `work` multiply-adds."""
    return max(1, min(threads, work // _WORTH_A_THREAD))


def together(job: Callable[[], object], threads: int) -> None:
    """Run `job` on up to `threads` threads at once. One run alone must be able to finish it."""
    if threads <= 1:
        job()
        return
    offers = [_Offer(job) for _ in range(1, threads)]
    try:
        with suppress(RuntimeError):  # no thread can start, as at shutdown: work alone
            for worker, offer in enumerate(offers):
                _workers[worker].put(offer)
        job()
    finally:
        for offer in offers:
            offer.close()
    for offer in offers:
        if offer.error is not None:
            raise offer.error


def each(function: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """``list(map(function, items))`` on threads. An error, or Ctrl-C, stops them all."""
    results: list[Any] = [None] * len(items)
    pending = list(enumerate(items))[::-1]

    def job() -> None:
        try:
            while True:
                try:
                    index, item = pending.pop()
                except IndexError:
                    return
                results[index] = function(item)
        finally:
            pending.clear()

    together(job, min(threads, len(items)))
    return results


def counter() -> Array:
    """A task counter for `claim`."""
    return np.zeros(1, np.int64)


def _claim(_: Any, tasks: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = context.make_array(tasks)(context, builder, args[0]).data
        return builder.atomic_rmw("add", address, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(tasks), emit


claim: Any = intrinsic(_claim)  # in a kernel: the number of the next task that no thread has
