"""What scipy, and the process around it, expect of every preconditioner."""

import copy
import gc
import multiprocessing
import pickle
import random
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse.linalg as sla

import ddprec
from tests.support.dense import SMALL, rough_diffusion, swirl
from tests.support.kinds import KINDS, MASK, OCEAN
from tests.support.methods import every_method

B = np.random.default_rng(0).standard_normal(OCEAN.shape[0])
LARGE = ddprec.gallery.ragged_coast((330, 400), land=0.1, feature=32)  # enough to start threads


@every_method
@pytest.mark.parametrize("A", [OCEAN, swirl(MASK)], ids=["symmetric", "advection"])
def test_every_krylov_solver_that_suits(method, A):
    M = method(A)
    solvers = [sla.gmres, sla.lgmres, sla.gcrotmk, sla.bicgstab, sla.cgs, sla.bicg]
    solutions = [solver(A, B, M=M, rtol=1e-9, maxiter=60) for solver in solvers]
    identity = sla.LinearOperator(A.shape, np.copy, np.copy)
    solutions.append(sla.qmr(A, B, M1=identity, M2=M, rtol=1e-9, maxiter=60))
    if M.symmetric:
        solutions.append(sla.cg(A, B, M=M, rtol=1e-9, maxiter=60))
        solutions.append(sla.minres(A, B, M=M, rtol=1e-13, maxiter=60))
    for x, info in solutions:
        assert info == 0
        assert np.linalg.norm(B - A @ x) <= 1e-8 * np.linalg.norm(B)


def test_eigensolvers():
    A = ddprec.gallery.poisson((70, 70))
    lowest = 4 - 4 * np.cos(np.pi / 71)
    inverted = sla.eigsh(A, 1, sigma=0, OPinv=ddprec.Schur(A), v0=np.ones(4900))[0]
    guess, M = np.random.default_rng(0).random((4900, 3)), ddprec.MultiplicativeSchwarz(A)
    iterated = sla.lobpcg(A, guess, M=M, largest=False, tol=1e-6, maxiter=40)[0]
    np.testing.assert_allclose([inverted[0], iterated[0]], lowest, rtol=1e-8)


@every_method
def test_vectors_of_every_shape_are_left_alone(method):
    M, n = method(OCEAN), len(B)
    block = np.random.default_rng(1).random((n, 40))[:, ::2]
    block.flags.writeable = False
    columns = np.column_stack([M @ column for column in block.T])
    np.testing.assert_allclose(M @ block, columns, rtol=1e-12)
    np.testing.assert_array_equal(M @ block[:, :1], columns[:, :1])
    np.testing.assert_array_equal(M @ B.astype(">f8"), M @ B)
    assert (M @ np.empty((n, 0))).shape == (n, 0)
    assert not (M @ np.zeros(n, int)).any()

    v = B.copy()
    first, second = M @ v, M @ v
    np.testing.assert_array_equal(v, B)
    assert not np.shares_memory(first, second)
    assert not np.shares_memory(first, v)


@every_method
@pytest.mark.parametrize("kind", ["lattice", "advection", "permuted"])
def test_the_same_bits_for_any_number_of_threads(method, kind):
    A = swirl(LARGE) if kind == "advection" else rough_diffusion(LARGE)
    if kind == "permuted":
        order = np.random.default_rng(0).permutation(50_000)
        A = A[order][:, order]
    v = np.random.default_rng(0).random(A.shape[0])
    one, *others = ([M @ v, M.T @ v] for M in (method(A, threads=t) for t in (1, 2, 4)))
    for other in others:
        np.testing.assert_array_equal(other, one)


@every_method
def test_concurrent_callers(method):
    M = method(rough_diffusion(LARGE), threads=2)
    vectors = np.random.default_rng(0).random((12, M.shape[0]))
    with ThreadPoolExecutor(3) as callers:
        together = list(callers.map(M.matvec, vectors))
    np.testing.assert_array_equal(together, [M @ v for v in vectors])


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_use_and_set_up_after_fork():
    A = rough_diffusion(LARGE)
    M, v = ddprec.preconditioner(A, threads=2), np.ones(A.shape[0])
    expected = M @ v

    def child():
        np.testing.assert_array_equal(M @ v, expected)
        np.testing.assert_array_equal(ddprec.preconditioner(A, threads=2) @ v, expected)

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(120)
    assert process.exitcode == 0


@every_method
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda M: pickle.loads(pickle.dumps(M))])
def test_copies_are_equal_and_independent(method, clone):
    M = method(OCEAN)
    expected, twin = M @ B, clone(M)
    np.testing.assert_array_equal(twin @ B, expected)
    twin.update(2 * OCEAN)
    np.testing.assert_allclose(twin @ B, expected / 2, atol=1e-10)
    np.testing.assert_array_equal(M @ B, expected)


@pytest.mark.parametrize("local", ["amg", "jacobi"])
def test_inexact_local_solvers_can_be_pickled(local):
    M = ddprec.AdditiveSchwarz(OCEAN, local=local)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(M)) @ B, M @ B)


@every_method
@pytest.mark.parametrize("kind", ["ocean", "elasticity", "complex Hermitian"])
def test_the_global_random_state_is_neither_used_nor_changed(method, kind):
    A, results = KINDS[kind](), []
    for seed in (1, 2):
        np.random.seed(seed)  # noqa: NPY002
        before = pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002
        results.append(method(A, 5) @ np.ones(A.shape[0]))
        assert pickle.dumps((np.random.get_state(), random.getstate())) == before  # noqa: NPY002
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("method", [ddprec.MultiplicativeSchwarz, ddprec.Schur])
def test_nothing_leaks(method, monkeypatch):
    monkeypatch.setattr("ddprec.kernels.threads._WORTH_A_THREAD", 1)
    A = SMALL["rough"]

    def work(set_ups, applications):
        for _ in range(set_ups):
            M = method(A, 2, threads=2)
        for _ in range(applications):
            M @ B[: A.shape[0]]
        gc.collect()

    work(1, 1)
    tracemalloc.start()
    work(30, 3000)  # fills the interpreter's own caches
    threads, held = threading.active_count(), [tracemalloc.get_traced_memory()[0]]
    for _ in range(2):  # a leak shows both times, and a table that the interpreter rebuilds once
        work(30, 3000)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert min(np.diff(held)) < 45_000  # a preconditioner is larger, as is an object a call
    assert threading.active_count() <= max(threads, 4)


def test_nbytes_is_what_was_allocated():
    A = rough_diffusion(LARGE)
    ddprec.MultiplicativeSchwarz(A)
    tracemalloc.start()
    M = ddprec.MultiplicativeSchwarz(A)
    gc.collect()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert M.nbytes == pytest.approx(kept, rel=0.05)


def test_threads_come_from_the_environment(monkeypatch):
    monkeypatch.delenv("DDPREC_NUM_THREADS", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "5")
    assert repr(ddprec.Schur(OCEAN)).split()[-2:] == ["threads", "5"]
    monkeypatch.setenv("DDPREC_NUM_THREADS", "3")
    assert repr(ddprec.Schur(OCEAN)).split()[-2:] == ["threads", "3"]


def test_an_update_that_makes_the_matrix_singular_coarsens_anew():
    closed = ddprec.gallery.no_flux((100, 100))
    M = ddprec.MultiplicativeSchwarz(ddprec.gallery.poisson((100, 100)))
    M.update(closed)
    b = closed @ np.random.default_rng(0).standard_normal(10_000)
    assert np.array_equal(M @ b, ddprec.MultiplicativeSchwarz(closed) @ b)
