import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import scipy
from threadpoolctl import threadpool_info, threadpool_limits

from ddprec.kernels import blas, lapack, serial_blas


def limits():
    return {
        library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"
    }


@pytest.fixture
def two_threads():
    """The user's own setting. threadpoolctl 3.8 now lets no other thread change it."""
    with threadpool_limits(2, "blas"):
        if limits() != {2}:
            pytest.skip("needs a BLAS with threads")
        yield


def test_holds_nest_and_overlap_and_the_last_restores_the_limit(two_threads):
    hold = serial_blas()
    with ThreadPoolExecutor(1) as other:
        with serial_blas():
            with serial_blas():
                other.submit(hold.__enter__).result()
            assert limits() == {1}
        assert other.submit(limits).result() == {1}
        other.submit(hold.__exit__, None, None, None).result()
        assert limits() == {2}
        assert other.submit(serial_blas()(limits)).result() == {1}
    with pytest.raises(KeyboardInterrupt), serial_blas():
        raise KeyboardInterrupt
    assert limits() == {2}


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_child_does_not_inherit_the_hold_of_another_thread(two_threads):
    def child():
        assert (limits(), serial_blas()(limits)(), limits()) == ({2}, {1}, {2})

    hold, process = serial_blas(), multiprocessing.get_context("fork").Process(target=child)
    with ThreadPoolExecutor(1) as other:
        other.submit(hold.__enter__).result()
        process.start()
        other.submit(hold.__exit__, None, None, None).result()
    process.join()
    assert process.exitcode == 0


def test_a_limit_for_each_thread_is_lowered_in_each(monkeypatch):
    own = threading.local()

    def set_local(threads):
        before, own.threads = getattr(own, "threads", 0), threads
        return before

    code = SimpleNamespace(MKL_Set_Num_Threads_Local=set_local)
    mkl = SimpleNamespace(internal_api="mkl", dynlib=code, get_num_threads=0, set_num_threads=0)
    monkeypatch.setattr(blas, "_limits", lambda: [blas._limit_of(mkl)])
    with serial_blas(), ThreadPoolExecutor(1) as other:
        assert own.threads == other.submit(serial_blas()(lambda: own.threads)).result() == 1
        assert other.submit(lambda: own.threads).result() == 0
    assert own.threads == 0


def test_a_lapack_with_wide_integers_is_refused(monkeypatch):
    blas = scipy.show_config(mode="dicts")["Build Dependencies"]["blas"]
    monkeypatch.setitem(blas, "cython blas ilp64", True)
    lapack.routines.cache_clear()
    with pytest.raises(RuntimeError, match="64-bit integers"):
        lapack.routines(np.dtype(float))
