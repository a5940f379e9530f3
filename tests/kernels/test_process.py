"""The kernels in unusual processes: with bounds checks, nowhere to cache, or borrowed memory."""

import os
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import ddprec
from ddprec.kernels import each
from ddprec.kernels.dispatch import Kernel

ROOT = Path(__file__).parents[2]


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=os.environ | environment, capture_output=True
    )
    assert done.returncode == 0, (done.stdout + done.stderr).decode()[-3000:]


def test_the_kernels_stay_in_bounds(tmp_path):
    tests = ["tests/local", "tests/partition", "tests/schwarz/test_formulas.py"]
    chosen = "test_solves or test_detection or random_masks or equal_boxes"
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    python("-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", chosen, *tests, **checked)
    overrun = """
import numba, numpy as np, pytest
from ddprec.kernels.lanes import LANES, load, store
with pytest.raises(IndexError):
    numba.njit(lambda x: store(x, 0, load(x, 3)))(np.zeros((3, LANES)))
"""
    python("-c", overrun, **checked)


def test_it_works_where_no_cache_can_be_written():
    script = """
import tempfile

def refuse(*args, **options):
    raise PermissionError("read-only file system")

tempfile.TemporaryFile = refuse  # how numba tries a directory; root could write to any
import ddprec
from ddprec.kernels.csr import mirror
assert len(ddprec.Partition.metis(ddprec.gallery.poisson((9, 9)), 3)) == 3
assert mirror.signatures and mirror.stats.cache_path is None
"""
    python("-c", script)


def test_any_thread_gets_the_same_bits_while_blas_has_threads():
    A = ddprec.gallery.poisson(ddprec.gallery.ragged_coast((200, 240)))
    b = np.random.default_rng(0).random(A.shape[0])
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        x = ddprec.preconditioner(A) @ b
        for y in pool.map(lambda _: ddprec.preconditioner(A) @ b, range(2)):
            assert np.array_equal(x, y)


@pytest.mark.parametrize("method", [ddprec.preconditioner, ddprec.MultiplicativeSchwarz])
def test_a_preconditioner_in_read_only_memory_compiles_and_writes_nothing(method):
    def versions():
        modules = [module for name, module in sys.modules.items() if name.startswith("ddprec")]
        found = {k for module in modules for k in vars(module).values() if isinstance(k, Kernel)}
        return sum(len(kernel.signatures) for kernel in found)

    M, b = method(ddprec.gallery.poisson((90, 90))), np.ones(8100)
    x, before, buffers = M @ b, versions(), []
    sent = pickle.dumps(M, protocol=5, buffer_callback=buffers.append)
    frozen = [buffer.raw().tobytes() for buffer in buffers]
    assert np.array_equal(pickle.loads(sent, buffers=frozen) @ np.frombuffer(b.tobytes()), x)
    assert frozen and frozen == [buffer.raw().tobytes() for buffer in buffers]
    assert versions() == before


def test_set_ups_on_several_threads_leave_the_warning_filters_alone():
    def build(_):
        ddprec.AdditiveSchwarz(ddprec.gallery.poisson((60, 60)), coarse="smoothed_aggregation")

    build(0)  # imports may add filters of their own
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(build, range(40)))
    assert warnings.filters == before


def test_import_starts_no_thread_no_compiler_and_no_extra():
    script = """
import sys, threading, ddprec
from numba.core.dispatcher import Dispatcher
modules = [m for name, m in sys.modules.items() if name.startswith("ddprec")]
kernels = [k for m in modules for k in vars(m).values() if isinstance(k, Dispatcher)]
assert kernels and not any(k.signatures for k in kernels)
assert threading.active_count() == 1
assert not {"petsc4py", "mpi4py", "matplotlib", "netCDF4", "xarray"} & set(sys.modules)
"""
    python("-c", script)


def test_an_interrupt_stops_the_other_threads_and_leaves_the_pool_working():
    done, interrupted, caller = [], threading.Event(), threading.current_thread()

    def task(item):
        if threading.current_thread() is caller:
            interrupted.set()
            raise KeyboardInterrupt
        interrupted.wait()
        threading.Event().wait(0.001)
        done.append(item)

    with pytest.raises(KeyboardInterrupt):
        each(task, range(100_000), 2)
    assert len(done) < 50_000
    assert each(abs, range(-3, 0), 2) == [3, 2, 1]
