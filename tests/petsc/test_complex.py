"""The kinds of matrix that only a complex PETSc can hold."""

import numpy as np
import pytest
import scipy.sparse as sp

from ddprec import gallery
from ddprec.petsc import library as PETSc
from tests.support.kinds import KINDS
from tests.support.mpi.systems import METHODS, applied, distributed, on, solve, solver


@pytest.fixture(autouse=True)
def _complex():
    if not np.issubdtype(PETSc.ScalarType, np.complexfloating):
        pytest.skip("needs a complex PETSc")


MATRICES = {kind: KINDS[kind] for kind in KINDS if "complex" in kind}
MATRICES["floating"] = lambda: gallery.no_flux((40, 30))


@on(2)
@pytest.mark.parametrize("method", ["auto", "multiplicative", "restricted"])
@pytest.mark.parametrize("kind", MATRICES)
def test_it_converges_and_has_a_transpose(ranks, method, kind):
    A = sp.csr_array(MATRICES[kind]())
    u, v = np.random.default_rng(1).standard_normal((2, A.shape[0], 2)) @ [1, 1j]
    with solver(distributed(A), f"{METHODS[method]} -pc_dd_subdomains 4") as ksp:
        assert solve(ksp, A, A @ u) <= (1 if method == "auto" else 30)
        Mv, Mtu = applied(ksp, v), applied(ksp, u, transposed=True)
    assert abs(u @ Mv - Mtu @ v) <= 1e-10 * (abs(u) @ abs(Mv))
