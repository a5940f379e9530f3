"""Keeping the program's handler of SIGTERM while a library installs its own."""

import ctypes
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from numba import types

from ..basics.arrays import Array
from .jit import kernel

_STARTING, _WATCHING, _DONE = range(3)
_PAUSE = 100  # microseconds
_TERM = int(signal.SIGTERM)

_sigaction = types.ExternalFunction("sigaction", types.intc(types.intc, types.uintp, types.uintp))
_usleep = types.ExternalFunction("usleep", types.intc(types.uintc))


@kernel
def _reinstall(action: Array, state: Array) -> None:
    state[0] = _WATCHING
    while state[0] != _DONE:
        _usleep(_PAUSE)
        _sigaction(_TERM, action.ctypes.data, 0)


@contextmanager
def own_sigterm_handler() -> Iterator[None]:
    """METIS takes SIGTERM for its own error exit, and jumps to a stack that may not exist.

    Masking the signal only sends it to another thread. So a thread puts the program's handler back
    as soon as it is replaced. It runs compiled code, because pymetis holds the GIL.
    """
    if os.name != "posix":
        yield
        return
    action, state = np.zeros(64, np.int64), np.full(1, _STARTING)  # room for a struct sigaction
    sigaction, address = ctypes.PyDLL(None).sigaction, ctypes.c_void_p(action.ctypes.data)
    sigaction(_TERM, None, address)
    watcher = threading.Thread(target=_reinstall, args=(action, state), daemon=True)
    with suppress(RuntimeError):  # the interpreter is shutting down
        watcher.start()
    try:
        _wait_for(watcher, state)
        yield
    finally:
        _wait_for(watcher, state)
        state[0] = _DONE
        if watcher.is_alive():
            watcher.join()
        sigaction(_TERM, address, None)


def _wait_for(watcher: threading.Thread, state: Array) -> None:
    while state[0] == _STARTING and watcher.is_alive():
        time.sleep(_PAUSE / 1e6)
