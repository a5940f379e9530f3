"""The roads that a local solve can take other than the usual one."""

import gc
import mmap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import AdditiveSchwarz, MultiplicativeSchwarz, Partition, Schur, gallery
from tests.support import dense
from tests.support.dense import assert_same


def with_small_pivots(pivot):
    A = dense.rough_diffusion(np.ones((16, 16), bool)).tolil()
    for corner in (0, 15, 100, 255):
        A[corner, corner] = pivot
    return A.toarray()


@pytest.mark.usefixtures("lanes")
@pytest.mark.parametrize("pivot", [0.0, 1e-14])
@pytest.mark.parametrize("boxes", [True, False])
def test_blocks_that_need_pivoting_are_as_accurate(pivot, boxes):
    A = with_small_pivots(pivot)
    parts = Partition.boxes((16, 16), 4) if boxes else Partition.metis(A, 3)
    M = AdditiveSchwarz(A, parts, overlap=1, coarse=None)
    assert_same(M, dense.additive(A, M.subdomains))
    M = MultiplicativeSchwarz(A, parts, overlap=1, coarse=None)
    steps = dense.sweep(A, M.subdomains, M.colours)
    assert_same(M, dense.successive(A, steps + steps[::-1]))
    assert_same(Schur(A, parts), np.linalg.inv(A))


@pytest.mark.parametrize("method", [Schur, AdditiveSchwarz])
def test_large_subdomains_are_dissected_further(method):
    A = dense.swirl(np.ones((220, 200), bool))
    b = np.random.default_rng(0).random(A.shape[0])
    M = method(A, 2) if method is Schur else method(A, 1)
    np.testing.assert_allclose(A @ (M @ b), b, atol=1e-10)
    np.testing.assert_allclose(A.T @ (M.T @ b), b, atol=1e-10)
    assert M.nbytes < 1.5 * Schur(A).nbytes + 2e7


@pytest.mark.parametrize("defect", [0.0, 1e-16])
def test_a_singular_block_is_named(defect):
    A = sp.lil_array(sp.diags([-1.0, 3.0, -1.0], [-1, 0, 1], (6, 6)))
    A[2, 2], A[3, 3] = 0.1, 10 * (1 + 2 * defect)
    with pytest.raises(ValueError, match=r"Row [23] of A is in subdomain 1, .* singular.*overlap"):
        AdditiveSchwarz(A, [0, 0, 1, 1, 2, 2], overlap=0, coarse=None)


def test_equal_boxes_and_single_precision_save_memory():
    mask = np.ones((400, 400), bool)

    def size(A, precision):
        return AdditiveSchwarz(A, coarse=None, precision=precision).nbytes

    rough = dense.rough_diffusion(mask)
    assert size(rough, "single") < 0.8 * size(rough, "double")
    assert size(gallery.poisson(mask), "double") < 0.8 * size(rough, "double")


@pytest.mark.usefixtures("lanes")
def test_boxes_that_differ_in_one_entry_share_nothing():
    A = gallery.poisson((40, 40))
    A[820, 820] += 1e-3
    b = np.ones(1600)
    assert np.abs(A @ (Schur(A, Partition.boxes((40, 40), 4)) @ b) - b).max() < 1e-11


@pytest.mark.parametrize("method", [Schur, MultiplicativeSchwarz])
def test_an_empty_row_is_named_and_the_method_in_use_is_not_advised(method):
    A = gallery.poisson((80, 80)).tolil()
    A[3000, :] = 0
    with pytest.raises(ValueError, match=r"[Rr]ow 3,?000\b") as raised:
        method(A.tocsr(), nullspace=None)
    assert "local='direct'" not in str(raised.value)


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads Linux's count of pages")
def test_factors_made_on_another_thread_are_freed():
    A, pages = gallery.poisson((210, 210)), []
    with ThreadPoolExecutor(1) as pool:
        for _ in range(9):
            held = pool.submit(MultiplicativeSchwarz, A, 2, local="direct").result().nbytes
            gc.collect()
            pages.append(int(Path("/proc/self/statm").read_text().split()[1]))
    assert (pages[-1] - pages[2]) * mmap.PAGESIZE < 2 * held
